import type { ManagementEndpoints } from 'bookend/platform';
import type { FastifyInstance } from 'fastify';
import { sendProblem } from '../http/send-problem.js';
import { asksForStream } from '../streams/serve-streams.js';
import type { Places } from './places.js';
import { Turnstile } from './turnstile.js';

/** Refuses work that has no place, so that what is admitted stays quick and queues stay short. */
export function shedLoad(
  server: FastifyInstance,
  probes: ManagementEndpoints,
  places: Places,
): void {
  // One each, so that admitted work does not queue behind refusals.
  const [admissions, refusals] = [new Turnstile(), new Turnstile()];
  server.server.on('connection', () => {
    admissions.hurry();
    refusals.hurry();
  });

  // After `onRequest`, so that what waits or is refused here has its route noted and its span begun.
  server.addHook('preParsing', (request, reply, _payload, next) => {
    const { socket } = request.raw;
    if (socket.destroyed) return;
    if (probes.includes(request.url)) return next();
    // Readers of event streams have a limit of their own.
    const isReader = asksForStream(request);
    if (places.areFull && !isReader) {
      return refusals.pass(() => sendProblem(reply, places.busy));
    }
    // An upload is watched through its place, which lasts until the stream opens.
    if (!isReader || request.method !== 'GET') places.take(reply.raw);
    admissions.pass(() => {
      if (!socket.destroyed) next();
    });
  });
}
