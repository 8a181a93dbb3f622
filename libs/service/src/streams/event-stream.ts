import type { ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { resetConnection } from '../http/reset-connection.js';
import type { StreamSettings } from './stream-settings.js';

/** Node reports progress only when a whole write is done, so a large frame goes out in pieces. */
const PIECE_BYTES = 65_536;
const HEARTBEAT = Buffer.from(':\n\n');

/** One reader's stream of server-sent events. Once it is over, its methods do nothing. */
export interface EventStream {
  /** False once the reader has gone or was dropped, or the stream was ended. */
  readonly isOpen: boolean;
  /** Aborts when `isOpen` turns false. */
  readonly signal: AbortSignal;
  /** True while frames wait for the reader to take earlier ones. */
  readonly isBehind: boolean;
  /** Sends whole frames, as `eventFrame` makes them. The buffer is shared, and must not change. */
  send(frames: Buffer): void;
  /** Resolves when the reader is ready for more, or the stream is over. It never rejects. */
  drained(): Promise<void>;
  /** Calls back once when the stream is over, and at once if it is over already. */
  onClose(listener: () => void): void;
  /** Ends the stream after what has been sent. An `EventSource` then connects again. */
  end(): void;
}

/** An `EventStream` on a response, with the controls that `EventStreams` needs. */
export class ResponseStream implements EventStream {
  isOpen = true;
  private readonly over = new AbortController();
  readonly signal: AbortSignal = this.over.signal;
  private readonly queue: Buffer[] = [];
  private backlog = 0;
  private waiting: (() => void)[] = [];
  /** How things stood at the last check, if the reader was behind then. */
  private lag: { since: number; backlog: number } | undefined;
  private hasProgressed = false;

  constructor(
    private readonly response: ServerResponse,
    onGone: () => void,
  ) {
    const { socket } = response.req;
    const leave = (): void => {
      socket.off('close', leave);
      this.discard();
      onGone();
    };
    // A pipelined response never closes if its connection is lost first.
    socket.once('close', leave);
    response.once('close', leave);
    // Nest may write to an `@Sse()` response that shutdown has just ended.
    response.on('error', () => {});
    response.on('drain', () => {
      this.hasProgressed = true;
      this.flush();
    });
  }

  get isBehind(): boolean {
    return this.isOpen && this.response.writableNeedDrain;
  }

  send(frames: Buffer): void {
    if (!this.isOpen) return;
    this.backlog += frames.length;
    if (frames.length <= PIECE_BYTES) this.queue.push(frames);
    else {
      for (let start = 0; start < frames.length; start += PIECE_BYTES) {
        this.queue.push(frames.subarray(start, start + PIECE_BYTES));
      }
    }
    if (!this.response.writableNeedDrain) this.flush();
  }

  async drained(): Promise<void> {
    if (this.isBehind) await new Promise<void>((resolve) => this.waiting.push(resolve));
  }

  onClose(listener: () => void): void {
    if (this.isOpen) this.signal.addEventListener('abort', () => listener(), { once: true });
    else listener();
  }

  end(): void {
    if (!this.isOpen) return;
    this.close();
    this.flush();
  }

  /** Ends it without waiting for a reader who is behind. */
  endNow(): void {
    const { response } = this;
    if (response.writableNeedDrain) return this.drop();
    if (!response.headersSent) return;
    // Nest promises keep-alive, and learns that its stream is over only from the connection.
    response.once('finish', () => response.req.socket.destroySoon?.());
    this.end();
  }

  drop(): void {
    this.discard();
    const { socket } = this.response.req;
    // A request made by `inject()` has no real socket.
    if (socket instanceof Socket) resetConnection(socket);
    else this.response.destroy();
  }

  beat(): void {
    const { headersSent, writableEnded } = this.response;
    if (headersSent && !writableEnded && !this.isBehind) this.send(HEARTBEAT);
  }

  /** Compares with the last check, so that a burst alone never counts against a reader. */
  isStalled(now: number, { stallTimeout, maxBacklog }: StreamSettings): boolean {
    const { lag, backlog, hasProgressed } = this;
    this.hasProgressed = false;
    if (!this.response.writableNeedDrain && !this.response.writableEnded) {
      this.lag = undefined;
      return false;
    }
    this.lag = { since: lag && !hasProgressed ? lag.since : now, backlog };
    if (lag && lag.backlog > maxBacklog && backlog >= lag.backlog) return true;
    return now - this.lag.since >= stallTimeout;
  }

  private flush(): void {
    const { queue, response } = this;
    let written = 0;
    for (const piece of queue) {
      if (response.writableNeedDrain) break;
      response.write(piece);
      this.backlog -= piece.length;
      written++;
    }
    queue.splice(0, written);
    if (!this.isOpen && queue.length === 0) response.end();
    if (!this.isBehind) this.wake();
  }

  private discard(): void {
    this.queue.length = this.backlog = 0;
    this.close();
  }

  private close(): void {
    this.isOpen = false;
    this.wake();
    this.over.abort();
  }

  private wake(): void {
    if (this.waiting.length === 0) return;
    for (const resolve of this.waiting) resolve();
    this.waiting = [];
  }
}
