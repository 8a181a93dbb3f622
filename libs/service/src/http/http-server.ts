import { createServer, type IncomingMessage, type RequestListener, type Server } from 'node:http';
import { limitPipelining } from '../overload/pipelining.js';
import type { ServerSettings } from '../service-settings.js';
import { continueOnRead, dropUnreadBody, hasBody } from './unread-body.js';

export const MAX_HEADER_BYTES = 16_384;
const HEADERS_MILLISECONDS = 60_000;

/** Node would answer these by itself, however many of them a connection pipelined. */
function protocolFault({ httpVersion, headers }: IncomingMessage): number | undefined {
  if (httpVersion !== '1.1') return undefined;
  if (headers.host === undefined) return 400;
  return headers.expect === undefined || /\b100-continue\b/i.test(headers.expect) ? undefined : 417;
}

/** Node's server, with limits on what a connection may do before and after a route sees it. */
export function createHttpServer(route: RequestListener, settings: ServerSettings): Server {
  const { idleTimeout, slowCallerMemory } = settings;
  const serve: RequestListener = (request, response) => {
    // It was sent behind an answer that ended the connection, and would get none of its own.
    if (request.socket.writableEnded) return;
    if (hasBody(request)) response.prependListener('finish', dropUnreadBody);
    const status = protocolFault(request);
    if (status) response.writeHead(status, { connection: 'close' }).end();
    else route(request, response);
  };
  const server = createServer(
    {
      maxHeaderSize: MAX_HEADER_BYTES,
      requireHostHeader: false,
      keepAliveTimeout: idleTimeout,
      headersTimeout: Math.min(idleTimeout || Infinity, HEADERS_MILLISECONDS),
      // It would cut long uploads short. Other bodies have `server.body-timeout`.
      requestTimeout: 0,
      connectionsCheckingInterval: 1000,
    },
    limitPipelining(serve, slowCallerMemory),
  );
  server.on('checkContinue', (request, response) => {
    continueOnRead(request, response);
    server.emit('request', request, response);
  });
  server.on('checkExpectation', (request, response) => server.emit('request', request, response));
  return server.setTimeout(idleTimeout);
}
