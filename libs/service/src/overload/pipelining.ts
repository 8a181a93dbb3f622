import { AsyncResource } from 'node:async_hooks';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { resetConnection } from '../http/reset-connection.js';

/** A few small requests, which any connection may queue, however little memory is left. */
const ALLOWANCE_BYTES = 16_384;
/**
 * A lost connection's queue lives for as long as its first requests do. Were its share free at once,
 * each newcomer of a crowd would fill it again.
 */
const REFUND_MILLISECONDS = 10_000;
const REQUEST_BYTES = 2048;
const HEADER_BYTES = 64;
/** What Node may buffer of a body that nobody reads yet. Each chunk is an object, however small. */
const UNREAD_BODY_BYTES = 131_072;
const UNREAD_CHUNKS_BYTES = 1_000_000;

interface Queued {
  readonly response: ServerResponse;
  readonly bytes: number;
}

function memoryOf({ url = '', rawHeaders, headers }: IncomingMessage): number {
  const head = rawHeaders.reduce((sum, text) => sum + text.length + HEADER_BYTES, url.length);
  const body = headers['transfer-encoding']
    ? UNREAD_CHUNKS_BYTES
    : Math.min(Number(headers['content-length'] ?? 0), UNREAD_BODY_BYTES);
  return REQUEST_BYTES + head + body;
}

/**
 * Node keeps each request that it has parsed until the connection closes, and would go on to parse
 * the thousands that one read can hold. Only its parser's own callback can stop that.
 */
function cutOff(socket: Socket): void {
  const { parser } = socket as { parser?: { onIncoming: () => number } };
  if (parser) parser.onIncoming = () => -1;
  resetConnection(socket);
}

/** The requests behind the one that a connection is answering. Only the first of them is begun. */
class Pipeline {
  private readonly queue: Queued[] = [];
  private bytes = 0;
  // Or a request would begin in the context of the one that had just finished.
  private readonly context = new AsyncResource('Pipeline');

  constructor(
    private readonly socket: Socket,
    private readonly memory: { free: number },
    private readonly serve: RequestListener,
  ) {
    socket.once('close', () => {
      const { bytes } = this;
      if (bytes > 0) setTimeout(() => (memory.free += bytes), REFUND_MILLISECONDS).unref();
    });
  }

  add(response: ServerResponse): void {
    const bytes = memoryOf(response.req);
    if (this.bytes + bytes > ALLOWANCE_BYTES && bytes > this.memory.free)
      return cutOff(this.socket);
    this.grow(bytes);
    this.queue.push({ response, bytes });
    response.once('socket', () => this.advance());
    if (this.queue.length === 1) this.begin(response);
  }

  private advance(): void {
    if (this.socket.destroyed) return;
    this.grow(-(this.queue.shift()?.bytes ?? 0));
    const [next] = this.queue;
    // By then the response that has just finished has closed, and given up its place.
    if (next) process.nextTick(() => this.begin(next.response));
  }

  private grow(bytes: number): void {
    this.bytes += bytes;
    this.memory.free -= bytes;
  }

  private begin(response: ServerResponse): void {
    this.context.runInAsyncScope(this.serve, undefined, response.req, response);
  }
}

/** Node begins every pipelined request at once. This serves two of a connection's at a time. */
export function limitPipelining(serve: RequestListener, bytes: number): RequestListener {
  const memory = { free: bytes };
  const pipelines = new WeakMap<Socket, Pipeline>();
  return (request, response) => {
    // A response is given the socket when all before it have been sent.
    if (response.socket) return serve(request, response);
    const { socket } = request;
    if (socket.destroyed) return;
    let pipeline = pipelines.get(socket);
    if (!pipeline) pipelines.set(socket, (pipeline = new Pipeline(socket, memory, serve)));
    pipeline.add(response);
  };
}
