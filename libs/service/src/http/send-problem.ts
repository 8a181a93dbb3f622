import type { Problem } from 'bookend/platform';
import type { FastifyReply } from 'fastify';

export const PROBLEM_JSON = 'application/problem+json';

// What a handler may have set for the answer that it then failed to give.
const SUCCESS_HEADERS = ['content-disposition', 'content-length', 'etag', 'link', 'location'];

export function sendProblem(reply: FastifyReply, problem: Problem): void {
  for (const name of SUCCESS_HEADERS) reply.removeHeader(name);
  // Fastify closes the connection after a refused body. Left open, it serves the next request
  // once the rest of the body has been dropped.
  reply.removeHeader('connection');
  // RFC 9110 lets no 401 go without a challenge. The problem's own replaces this one.
  if (problem.document.status === 401 && !reply.hasHeader('www-authenticate'))
    void reply.header('www-authenticate', 'Bearer realm="api"');
  void reply
    .code(problem.document.status)
    .headers(problem.headers)
    .type(PROBLEM_JSON)
    .send(JSON.stringify(problem.document));
}
