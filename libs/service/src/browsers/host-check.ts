import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { isLoopbackHost } from 'bookend/auth';
import { Problem } from 'bookend/platform';
import type { FastifyInstance } from 'fastify';
import { sendProblem } from '../http/send-problem.js';
import type { ServerSettings } from '../service-settings.js';

/** No site can own an address, or a name without a dot, such as a container's. */
function isLocalName(name: string): boolean {
  return isIP(name.replace(/^\[|\]$/g, '')) !== 0 || !name.includes('.');
}

/**
 * A site that points its own name at this machine makes its page same-origin with the service, and
 * only `Host` gives it away. The page could set a forwarded host as it liked, so that is not read.
 */
function foreignHostRefusal(
  settings: ServerSettings,
): (request: IncomingMessage) => Problem | undefined {
  const allowed = new Set(settings.allowedHosts);
  const isReachable = !isLoopbackHost(settings.host);

  function isForeign({ headers: { host } }: IncomingMessage): boolean {
    // Every browser sends one.
    if (!host) return false;
    const name = host.replace(/:\d+$/, '').toLowerCase();
    if (isLoopbackHost(name) || name.endsWith('.localhost') || allowed.has(name)) return false;
    return !(isReachable && isLocalName(name));
  }

  const refusal = new Problem(
    403,
    'This service does not answer to that Host. Use localhost, or add the name to server.allowed-hosts.',
  );
  return (request) => (isForeign(request) ? refusal : undefined);
}

export function refuseForeignHosts(server: FastifyInstance, settings: ServerSettings): void {
  const refusalOf = foreignHostRefusal(settings);
  server.addHook('onRequest', (request, reply, next) => {
    const refusal = refusalOf(request.raw);
    if (refusal) sendProblem(reply, refusal);
    else next();
  });
  // A WebSocket's handshake passes by Fastify. A listener of ours alone would make Node expect them.
  server.server.once('listening', () => {
    if (server.server.listenerCount('upgrade') === 0) return;
    server.server.prependListener('upgrade', (request, socket) => {
      if (refusalOf(request)) socket.destroy();
    });
  });
}
