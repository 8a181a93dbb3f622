import { Inject } from '@nestjs/common';
import type { Metadata } from './message.js';

/** A message's metadata, and a way to stop waiting for it. */
export interface SendOptions extends Metadata {
  /** On abort `send` rejects, and the message is withdrawn unless it has already left. */
  readonly signal?: AbortSignal;
}

/** Sends to one channel. Inject it with `@InjectEmitter`. */
export abstract class Emitter<Payload = unknown> {
  abstract readonly channel: string;
  /** Whether the channel has another end. Known from `onModuleInit` on. */
  abstract readonly isWired: boolean;
  /** How many more messages the buffer has room for. */
  abstract readonly capacity: number;
  /**
   * Resolves when the broker has confirmed the message, or an in-process handler has acknowledged
   * it. Messages leave in the order of the calls. Bytes are sent as they are, all else as JSON.
   */
  abstract send(payload: Payload | Uint8Array, options?: SendOptions): Promise<void>;
}

/**
 * The injection token of a channel's emitter, for a factory or for a test that replaces it.
 *
 * @example
 * builder.overrideProvider(emitterToken('orders')).useValue({ send: async () => {} });
 */
export function emitterToken(channel: string): string {
  return `MessagingModule.forFeature({ emitters: ['${channel}'] })`;
}

/**
 * Injects the emitter of a channel that the module lists in `MessagingModule.forFeature`.
 * @example
 * constructor(@InjectEmitter('orders') private readonly orders: Emitter<Order>) {}
 */
export function InjectEmitter(channel: string): PropertyDecorator & ParameterDecorator {
  return Inject(emitterToken(channel));
}
