import { type IncomingMessage, request as send, type RequestListener } from 'node:http';
import { pipeline } from 'node:stream';
import { booksAt } from './book-store.js';
import { httpServer } from './probed-servers.js';
import { type Env, startService } from './processes.js';

export type Client = Awaited<ReturnType<typeof startClient>>;
export type Relay = Awaited<ReturnType<typeof startRelay>>;

/** For tests that are not about time: on a loaded machine a healthy call can pass the timeout. */
export const PATIENT = { BOOKSTORE_TIMEOUT_VALUE: '30s', BOOKSTORE_RETRY_MAXDURATION: '30s' };

/** The built book-store-client, calling the server at `origin`. Hold it with `await using`. */
export async function startClient(origin: string, env: Env = {}) {
  const service = await startService('book-store-client', {
    env: { BOOK_STORE_MP_REST_URL: `${origin}/restapi`, ...env },
  });
  return { ...service, ...booksAt(service.url) };
}

/** Stands before an HTTP server, to record the calls to it and to spoil chosen ones. The feed just passes. */
export async function startRelay(serverPort: number) {
  const forward = (request: IncomingMessage, onReply: (reply: IncomingMessage) => void) => {
    const { method, url: path, headers } = request;
    const onward = send({ host: '127.0.0.1', port: serverPort, method, path, headers }, onReply);
    request.pipe(onward.on('error', () => request.socket.destroy()));
  };
  const pass: RequestListener = (request, response) =>
    forward(request, (reply) =>
      pipeline(reply, response.writeHead(reply.statusCode!, reply.headers), () => {}),
    );
  /** The server carries the request out and answers, but the caller's connection breaks first. */
  const loseReply: RequestListener = (request, response) =>
    forward(request, (reply) => reply.resume().on('end', () => response.destroy()));

  let calls: IncomingMessage[] = [];
  let script: RequestListener[] = [];
  const server = await httpServer((request, response) => {
    if (request.url?.includes('/books/events')) return pass(request, response);
    const handler = script[calls.push(request) - 1] ?? script.at(-1) ?? pass;
    handler(request, response);
  });
  return {
    ...server,
    url: `http://127.0.0.1:${server.port}`,
    pass,
    loseReply,
    /** Takes the handlers in turn, staying with the last. Gives the calls from now on, as they come. */
    play(...handlers: RequestListener[]): IncomingMessage[] {
      script = handlers;
      return (calls = []);
    },
  };
}
