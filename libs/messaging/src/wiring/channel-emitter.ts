import { Emitter, type SendOptions } from '../emitter.js';
import type { Channels } from './channels.js';

/** Injected before the channels are wired, so it finds its channel at each call. */
export class ChannelEmitter extends Emitter {
  constructor(
    readonly channel: string,
    private readonly channels: Channels,
  ) {
    super();
  }

  get isWired(): boolean {
    return this.channels.senderOf(this.channel) !== undefined;
  }

  get capacity(): number {
    return this.channels.senderOf(this.channel)?.capacity ?? 0;
  }

  async send(payload: unknown, options: SendOptions = {}): Promise<void> {
    await this.channels.requireSender(this.channel).offer(payload, options);
  }
}
