import type { Reply } from 'bookend/rest-client';
import type { Json } from 'bookend/service';
import { pick } from '../book-store/pick-headers.js';

/** book-store's reply as it is sent on. The text is its own, so fields unknown here survive. */
export interface Answer<Body = never> {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly text: Json<Body>;
}

const PASSED_HEADERS = ['etag', 'link', 'location', 'x-total-count'];
// book-store's address, or its prefix behind a gateway, means nothing to the client's callers.
const LINKED_PAGE = /<[^>?]*/g;
const BEFORE_ID = /^.*\//;

export function answerFrom<Body>(reply: Reply<Body | undefined>): Answer<Body> {
  const headers = pick(reply.headers, PASSED_HEADERS);
  headers.link &&= headers.link.replace(LINKED_PAGE, '</restapi/books');
  headers.location &&= headers.location.replace(BEFORE_ID, '/restapi/books/');
  return { status: reply.status, headers, text: reply.text as Json<Body> };
}

/** What `relay` needs of a route's reply. */
interface Sender<Body> {
  code(status: number): unknown;
  headers(headers: Answer['headers']): unknown;
  readonly send: (text?: Json<Body>) => unknown;
}

export function relay<Body>({ status, headers, text }: Answer<Body>, reply: Sender<Body>): void {
  reply.code(status);
  reply.headers(headers);
  reply.send(status === 304 ? undefined : text);
}
