import { type RequestListener, STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { contextOf, Problem, REQUEST_ID_HEADER } from 'bookend/platform';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { ServerSettings } from '../service-settings.js';
import { createHttpServer, MAX_HEADER_BYTES } from './http-server.js';
import { PROBLEM_JSON, sendProblem } from './send-problem.js';

/** How long the rest of an unreadable request is dropped, so that its answer is not lost to a reset. */
const LINGER_MILLISECONDS = 2000;

function unreadableRequest(code: string): Problem {
  if (code === 'HPE_HEADER_OVERFLOW') {
    return new Problem(431, `The URL and headers are over the limit of ${MAX_HEADER_BYTES} bytes.`);
  }
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') return new Problem(408, 'The request came too slowly.');
  return new Problem(400, `The request is not valid HTTP (${code}).`);
}

function refuseUnreadable(socket: Socket, code: string, pod: string): void {
  // The parser fails again on each further chunk of a request that has had its answer.
  if (socket.writableEnded) return;
  if (code === 'ECONNRESET' || !socket.writable) return void socket.destroy();
  const { document } = unreadableRequest(code);
  const body = JSON.stringify(document);
  socket.end(
    `HTTP/1.1 ${document.status} ${STATUS_CODES[document.status]}\r\nconnection: close\r\n` +
      `x-pod-name: ${pod}\r\ncontent-type: ${PROBLEM_JSON}\r\n` +
      `content-length: ${body.length}\r\n\r\n${body}`,
  );
  setTimeout(() => socket.destroy(), LINGER_MILLISECONDS).unref();
}

/** A Fastify server whose every answer, a refusal by the router or by Node included, names it. */
export function createAdapter(pod: string, settings: ServerSettings): FastifyAdapter {
  const identify = (request: FastifyRequest, reply: FastifyReply): FastifyReply =>
    reply.header('x-pod-name', pod).header(REQUEST_ID_HEADER, contextOf(request.raw).id);

  const adapter = new FastifyAdapter({
    serverFactory: (route: RequestListener) => createHttpServer(route, settings),
    // A request that arrives on an open connection during shutdown is served, not refused.
    return503OnClosing: false,
    forceCloseConnections: false,
    // Routes judge their own parameters, and can say what is wrong with one.
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: MAX_HEADER_BYTES },
    frameworkErrors: (error: Error, request: FastifyRequest, reply: FastifyReply) =>
      sendProblem(identify(request, reply), new Problem(400, error.message)),
    clientErrorHandler: ({ code }: { code: string }, socket: Socket) =>
      refuseUnreadable(socket, code, pod),
  });

  const server = adapter.getInstance();
  server.addHook('onRequest', (request, reply, next) => {
    void identify(request, reply);
    next();
  });
  server.removeAllContentTypeParsers();
  return adapter;
}
