import { type ManagementEndpoints, Problem } from 'bookend/platform';
import type { FastifyInstance } from 'fastify';
import { sendProblem } from './send-problem.js';
import { Turnstile } from './turnstile.js';

/** Refuses work past `limit`, so that what is admitted stays quick and queues stay short. */
export function shedLoad(
  server: FastifyInstance,
  probes: ManagementEndpoints,
  limit: number,
): void {
  const busy = new Problem(503, `The service has ${limit} requests under way. Try again shortly.`, {
    headers: { 'retry-after': '1' },
  });
  let underWay = 0;
  // One each, so that admitted work does not queue behind refusals.
  const [admissions, refusals] = [new Turnstile(), new Turnstile()];

  // Counted by connection too: a pipelined response never closes if its connection is lost first.
  const held = new WeakMap<object, { requests: number }>();
  server.server.on('connection', (socket) => {
    admissions.hurry();
    refusals.hurry();
    const share = { requests: 0 };
    held.set(socket, share);
    socket.once('close', () => {
      underWay -= share.requests;
      share.requests = 0;
    });
  });

  // After `onRequest`, so that what waits or is refused here has its route noted and its span begun.
  server.addHook('preParsing', (request, reply, _payload, next) => {
    const { socket } = request.raw;
    if (socket.destroyed) return;
    if (probes.includes(request.url)) return next();
    if (underWay >= limit) return refusals.pass(() => sendProblem(reply, busy));
    const share = held.get(socket);
    if (share) {
      underWay++;
      share.requests++;
      reply.raw.on('close', () => {
        if (share.requests === 0) return;
        underWay--;
        share.requests--;
      });
    }
    admissions.pass(() => {
      if (!socket.destroyed) next();
    });
  });
}
