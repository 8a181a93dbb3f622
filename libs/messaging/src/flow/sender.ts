import type { Publisher } from '../connector.js';
import type { SendOptions } from '../emitter.js';
import { BufferFullError } from '../errors.js';
import type { SenderAttributes } from '../settings/attributes.js';
import type { ChannelContext } from './channel-context.js';
import { pack } from './payload.js';
import { onAbort, Workload } from './waiting.js';

interface Limit {
  readonly milliseconds: number;
  onReached(): void;
}

/** The sending end of a channel, shared by its emitters and `@Outgoing` methods. */
export class Sender {
  readonly unconfirmed = new Workload();
  /** For each offer that may wait without end, the way to set it a limit. */
  private readonly unlimited = new Set<(limit: Limit) => void>();
  private limit: Limit | undefined;

  constructor(
    private readonly context: ChannelContext,
    private readonly attributes: SenderAttributes,
    private readonly publisher: Publisher,
  ) {}

  get capacity(): number {
    return Math.max(0, this.attributes.bufferSize - this.unconfirmed.size);
  }

  /** For an emitter, which nothing else holds back. */
  offer(payload: unknown, options: SendOptions): Promise<void> {
    if (this.capacity > 0) return this.untilGivenUp(this.send(payload, options), options.signal);
    const { channel, metrics } = this.context;
    metrics?.sendFailures.inc();
    const full = `${this.attributes.bufferSize} unconfirmed messages, which is its buffer-size`;
    return Promise.reject(new BufferFullError(`The channel ${channel} holds ${full}`));
  }

  /** For a handler's result, which the handler's concurrency already bounds. */
  async send(payload: unknown, options: SendOptions): Promise<void> {
    const { channel, system, metrics, tracer } = this.context;
    this.unconfirmed.add();
    if (metrics) metrics.unconfirmed++;
    try {
      options.signal?.throwIfAborted();
      const envelope = pack(payload, options, this.attributes.maxMessageSize);
      const publish = (): Promise<void> => this.publisher.send(envelope, options.signal);
      metrics?.messages.inc();
      await (tracer?.traceSend({ system, channel, headers: envelope.headers }, publish) ??
        publish());
    } catch (error) {
      metrics?.sendFailures.inc();
      throw error;
    } finally {
      if (metrics) metrics.unconfirmed--;
      this.unconfirmed.remove();
    }
  }

  /**
   * Has every offer, waiting or yet to come, reject when it has taken this much longer. Channels close
   * last, so a request or a hook that awaits an absent broker would keep shutdown from getting there.
   */
  limitOffers(limit: Limit): void {
    this.limit = limit;
    for (const impose of this.unlimited) impose(limit);
    this.unlimited.clear();
  }

  /** The message keeps its place in the buffer until the connector lets go of it. */
  private untilGivenUp(sent: Promise<void>, signal: AbortSignal | undefined): Promise<void> {
    const { channel, clock } = this.context;
    return new Promise((resolve, reject) => {
      const stopListening = signal && onAbort(signal, () => reject(signal.reason));
      let cancelTimer: (() => void) | undefined;
      const impose = (limit: Limit): void => {
        cancelTimer = clock.after(limit.milliseconds, () => {
          limit.onReached();
          const late = `A message on ${channel} was not confirmed within mp.messaging.drain-timeout`;
          reject(new Error(`${late}, and the app is shutting down`));
        });
      };
      if (this.limit) impose(this.limit);
      else this.unlimited.add(impose);
      void sent.then(resolve, reject).then(() => {
        this.unlimited.delete(impose);
        cancelTimer?.();
        stopListening?.();
      });
    });
  }
}
