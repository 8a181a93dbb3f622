import { STATUS_CODES } from 'node:http';
import type { Socket } from 'node:net';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { contextOf, Problem, REQUEST_ID_HEADER } from 'bookend/platform';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { parseBodies } from './request-body.js';
import { PROBLEM_JSON, sendProblem } from './send-problem.js';

const MAX_HEADER_BYTES = 16_384;

function unreadableRequest(code: string): Problem {
  if (code === 'HPE_HEADER_OVERFLOW') {
    return new Problem(431, `The URL and headers are over the limit of ${MAX_HEADER_BYTES} bytes.`);
  }
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') return new Problem(408, 'The request came too slowly.');
  return new Problem(400, `The request is not valid HTTP (${code}).`);
}

/** A Fastify server whose every answer, a refusal by the router or by Node included, names it. */
export function createAdapter(pod: string, idleTimeout: number): FastifyAdapter {
  const identify = (request: FastifyRequest, reply: FastifyReply): FastifyReply =>
    reply.header('x-pod-name', pod).header(REQUEST_ID_HEADER, contextOf(request.raw).id);

  const adapter = new FastifyAdapter({
    keepAliveTimeout: idleTimeout,
    connectionTimeout: idleTimeout,
    // A request that arrives on an open connection during shutdown is served, not refused.
    return503OnClosing: false,
    forceCloseConnections: false,
    http: { maxHeaderSize: MAX_HEADER_BYTES },
    // Routes judge their own parameters, and can say what is wrong with one.
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: MAX_HEADER_BYTES },
    frameworkErrors: (error: Error, request: FastifyRequest, reply: FastifyReply) =>
      sendProblem(identify(request, reply), new Problem(400, error.message)),
    clientErrorHandler: ({ code }: { code: string }, socket: Socket) => {
      if (code === 'ECONNRESET' || !socket.writable) return void socket.destroy();
      const { document } = unreadableRequest(code);
      const body = JSON.stringify(document);
      socket.end(
        `HTTP/1.1 ${document.status} ${STATUS_CODES[document.status]}\r\nconnection: close\r\n` +
          `x-pod-name: ${pod}\r\ncontent-type: ${PROBLEM_JSON}\r\n` +
          `content-length: ${body.length}\r\n\r\n${body}`,
        () => socket.destroy(),
      );
    },
  });

  const server = adapter.getInstance();
  server.addHook('onRequest', (request, reply, next) => {
    void identify(request, reply);
    next();
  });
  parseBodies(server);
  return adapter;
}
