import type { Reply } from 'bookend/rest-client';
import type { Json } from 'bookend/service';
import type { FastifyReply } from 'fastify';
import { pick } from '../book-store/pick-headers.js';

/** book-store's reply as it is sent on. The text is its own, so fields unknown here survive. */
export interface Answer<Body = never> {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly text: Json<Body>;
}

const PASSED_HEADERS = ['etag', 'link', 'location'];
// book-store's address, or its prefix behind a gateway, means nothing to the client's callers.
const LINKED_PAGE = /<[^>?]*/g;
const BEFORE_ID = /^.*\//;

export function answerFrom<Body>(reply: Reply<Body | undefined>): Answer<Body> {
  const headers = pick(reply.headers, PASSED_HEADERS);
  headers.link &&= headers.link.replace(LINKED_PAGE, '</restapi/books');
  headers.location &&= headers.location.replace(BEFORE_ID, '/restapi/books/');
  return { status: reply.status, headers, text: reply.text as Json<Body> };
}

/** Sets the status and headers, and gives the body for the handler to return. */
export function relay<Body>(answer: Answer<Body>, reply: FastifyReply): Json<Body> | undefined {
  void reply.code(answer.status).headers(answer.headers);
  return answer.status === 304 ? undefined : answer.text;
}
