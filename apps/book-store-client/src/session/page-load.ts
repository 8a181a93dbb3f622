import type { FastifyReply, FastifyRequest } from 'fastify';

/** Whether a browser will show the answer to a person, as opposed to a script reading it. */
export function isPageLoad({ headers }: FastifyRequest): boolean {
  return headers.accept?.includes('text/html') ?? false;
}

export function seeOther(reply: FastifyReply, location: string): void {
  void reply.status(303).header('location', location).header('cache-control', 'no-store');
}
