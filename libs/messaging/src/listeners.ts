import { Injectable } from '@nestjs/common';
import type { Handler, IncomingOptions } from './message.js';
import type { GivenAttributes } from './settings/channel-settings.js';
import { Channels } from './wiring/channels.js';

/** As for `@Incoming`, with attributes of the listener's own. */
export interface ListenOptions<Payload = unknown> extends IncomingOptions<Payload> {
  /** They win over the channel's settings. */
  readonly attributes?: GivenAttributes;
}

/** A handler that was added at run time. */
export interface Listener {
  /**
   * Takes no more, and waits up to `drain-timeout` for the running handler, which therefore must not
   * await this. A broker's queue stays, and goes on filling.
   */
  remove(): Promise<void>;
}

/**
 * Adds handlers while the app runs, from `onModuleInit` on.
 * @example
 * const listener = await listeners.listen('jobs', (job) => run(tenant, job), {
 *   attributes: { queue: `jobs.${tenant}`, 'routing-keys': [tenant] },
 * });
 * await listener.remove();
 */
@Injectable()
export class Listeners {
  constructor(private readonly channels: Channels) {}

  /** Resolves once the listener is in place, or will be as soon as its broker can be reached. */
  async listen<Payload = unknown>(
    channel: string,
    handler: Handler<Payload>,
    options: ListenOptions<Payload> = {},
  ): Promise<Listener> {
    return { remove: await this.channels.listen(channel, handler as Handler, options) };
  }
}
