import type { Publisher } from '../connector.js';
import type { SendOptions } from '../emitter.js';
import { BufferFullError } from '../errors.js';
import type { SenderAttributes } from '../settings/attributes.js';
import type { ChannelContext } from './channel-context.js';
import { pack } from './payload.js';
import { onAbort, Workload } from './waiting.js';

/** The sending end of a channel, shared by its emitters and `@Outgoing` methods. */
export class Sender {
  readonly unconfirmed = new Workload();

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
    if (this.capacity > 0) {
      const { signal } = options;
      const sent = this.send(payload, options);
      return signal ? untilAborted(sent, signal) : sent;
    }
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
}

/** The message keeps its place in the buffer until the connector lets go of it. */
function untilAborted(sent: Promise<void>, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signal, () => reject(signal.reason));
    void sent.then(resolve, reject).finally(stopListening);
  });
}
