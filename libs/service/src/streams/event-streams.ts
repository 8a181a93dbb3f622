import type { ServerResponse } from 'node:http';
import { Injectable, type OnModuleDestroy, Optional } from '@nestjs/common';
import {
  type CancelTimer,
  Clock,
  clockOrSystem,
  MetricSink,
  Problem,
  unlessMock,
} from 'bookend/platform';
import type { FastifyReply } from 'fastify';
import { type EventStream, ResponseStream } from './event-stream.js';
import { StreamSettings } from './stream-settings.js';

export const EVENT_STREAM = 'text/event-stream';
const CHECK_MILLISECONDS = 1000;

const HEADERS = {
  'content-type': EVENT_STREAM,
  // `no-transform` stops compression, which would hold events back.
  'cache-control': 'no-cache, no-store, no-transform',
  connection: 'close',
};

/**
 * The HTTP half of server-sent events: the limit on readers, heartbeats, slow readers and shutdown.
 *
 * @example
 * ```ts
 * @Get('prices')
 * prices(@Res() reply: FastifyReply): void {
 *   const stream = this.streams.open(reply);
 *   this.readers.add(stream);
 *   stream.onClose(() => this.readers.delete(stream));
 * }
 * ```
 */
@Injectable()
export class EventStreams implements OnModuleDestroy {
  /** @internal Lets the server take back a reader's request place. */
  onAdmit: ((response: ServerResponse) => void) | undefined;
  private readonly streams = new Set<ResponseStream>();
  private readonly clock: Clock;
  private readonly retryHint: Buffer;
  private readonly dropped: { inc(): void } | undefined;
  private cancelTimer: CancelTimer | undefined;
  private lastBeat = 0;
  private isClosing = false;

  constructor(
    private readonly settings: StreamSettings,
    @Optional() clock?: Clock,
    @Optional() sink?: MetricSink,
  ) {
    this.clock = clockOrSystem(clock);
    this.retryHint = Buffer.from(`retry: ${Math.ceil(settings.retry)}\n\n`);
    const metrics = unlessMock(sink, 'counter');
    metrics?.gauge(
      { scope: 'vendor', name: 'sse.readers', description: 'The event streams that are open.' },
      () => this.streams.size,
    );
    this.dropped = metrics?.counter({
      scope: 'vendor',
      name: 'sse.dropped',
      description: 'The readers of event streams that were dropped for not keeping up.',
    });
  }

  /**
   * Answers 200 and takes the reply over, so the handler must take it with `@Res()`. Past
   * `server.streams.max-readers` it throws a 503 `Problem`. The stream is over from the start for a
   * HEAD request, for a caller who has left, and during shutdown.
   */
  open(reply: Pick<FastifyReply, 'raw' | 'getHeaders'> & { hijack(): unknown }): EventStream {
    const { raw: response } = reply;
    const stream = this.admit(response);
    reply.hijack();
    // One by one, since what only `writeHead` is given cannot be read back by metrics and logs.
    for (const [name, value] of Object.entries({ ...reply.getHeaders(), ...HEADERS })) {
      if (value !== undefined) response.setHeader(name, value);
    }
    response.writeHead(200);
    stream.send(this.retryHint);
    // Even in shutdown the answer is 200, since `EventSource` never comes back after another.
    if (this.isClosing || response.req.method === 'HEAD') stream.end();
    return stream;
  }

  /** @internal Counts and watches a response as a stream, whoever writes it. */
  admit(response: ServerResponse): EventStream {
    const { maxReaders } = this.settings;
    if (this.streams.size >= maxReaders) {
      const detail = `The service has ${maxReaders} event streams open. Try again shortly.`;
      throw new Problem(503, detail, { headers: { 'retry-after': '5' } });
    }
    const stream: ResponseStream = new ResponseStream(response, () => this.forget(stream));
    const { socket } = response.req;
    if (socket.destroyed) {
      stream.drop();
      return stream;
    }
    this.streams.add(stream);
    this.onAdmit?.(response);
    // For nginx. Once any header is set, Node also keeps those that Nest gives to `writeHead`.
    response.setHeader('x-accel-buffering', 'no');
    // Heartbeats may be further apart than `server.idle-timeout`, which this listener disarms.
    response.on('timeout', () => {});
    if (!this.cancelTimer) {
      this.lastBeat = this.clock.now();
      this.checkLater();
    }
    return stream;
  }

  /** Ends every stream, so that readers move to another replica. */
  onModuleDestroy(): void {
    this.isClosing = true;
    for (const stream of this.streams) stream.endNow();
  }

  private forget(stream: ResponseStream): void {
    this.streams.delete(stream);
    if (this.streams.size > 0) return;
    this.cancelTimer?.();
    this.cancelTimer = undefined;
  }

  private checkLater(): void {
    const { heartbeat, stallTimeout } = this.settings;
    const untilBeat = Math.ceil(this.lastBeat + heartbeat - this.clock.now());
    const delay = Math.max(1, Math.min(CHECK_MILLISECONDS, stallTimeout, untilBeat));
    this.cancelTimer = this.clock.afterInBackground(delay, () => this.check());
  }

  private check(): void {
    const now = this.clock.now();
    const isBeatDue = now - this.lastBeat >= this.settings.heartbeat;
    if (isBeatDue) this.lastBeat = now;
    this.checkLater();
    for (const stream of this.streams) {
      if (this.isClosing) stream.drop();
      else if (stream.isStalled(now, this.settings)) {
        this.dropped?.inc();
        this.forget(stream);
        stream.drop();
      } else if (isBeatDue) stream.beat();
    }
  }
}
