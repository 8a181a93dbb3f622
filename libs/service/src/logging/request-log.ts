import { contextOf, type ManagementEndpoints } from 'bookend/platform';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { Logger } from 'pino';

export interface RequestFields {
  readonly requestId: string;
  readonly traceId: string | undefined;
  readonly spanId: string | undefined;
  /** The caller's address, as trusted proxies state it. */
  readonly ip: string;
  readonly method: string;
  readonly path: string;
}

/** The query is left out: people put secrets there. */
export function requestFields({ raw, ip, method, url }: FastifyRequest): RequestFields {
  const { id, traceId, spanId } = contextOf(raw);
  return { requestId: id, traceId, spanId, ip, method, path: url.replace(/\?.*/, '') };
}

export function logRequests(
  server: FastifyInstance,
  probes: ManagementEndpoints,
  logger: Logger,
  quietPaths: readonly string[] = [],
): void {
  server.addHook('onRequest', (request, reply, next) => {
    // The address is read here because a closed socket has none.
    const { ip, method, url } = request;
    const isQuiet = method === 'GET' && quietPaths.some((path) => url.startsWith(path));
    if (isQuiet || probes.includes(url)) return next();
    const start = performance.now();
    reply.raw.once('close', () => {
      const fields = { ...requestFields(request), ip };
      const status = reply.raw.headersSent ? reply.statusCode : undefined;
      const milliseconds = Math.round((performance.now() - start) * 10) / 10;
      logger.info(
        { ...fields, status, milliseconds },
        `${fields.method} ${fields.path} ${status ?? 'abandoned by the caller'} in ${milliseconds} ms`,
      );
    });
    next();
  });
}
