import type { Readable } from 'node:stream';
import type { Route } from 'bookend/rest-client';
import type { FastifyReply } from 'fastify';
import type { z } from 'zod';

type Checked<R, Part extends keyof Route> =
  R extends Record<Part, infer Schema extends z.ZodType> ? z.output<Schema> : undefined;

/** A request's parts, as the route's schemas have checked and converted them. */
export interface InputOf<R extends Route> {
  /** The variables of the path. */
  readonly params: Checked<R, 'params'>;
  /** The parameters of the query. */
  readonly query: Checked<R, 'query'>;
  /** The headers that the route names, by lower-case name. */
  readonly headers: Checked<R, 'headers'>;
  /** The JSON body or, for an `upload` route, the body as an unread stream. */
  readonly body: R extends { upload: unknown } ? Readable : Checked<R, 'body'>;
}

declare const holds: unique symbol;

/** Text that is already the JSON of a `T`, and is sent as it is. */
export type Json<T> = string & { readonly [holds]: T };

/** The same as UTF-8 bytes, which spares a large answer its encoding. */
export type JsonBytes<T> = Buffer & { readonly [holds]: T };

/** What a handler may return. Nothing is for a status without a body, such as 304. */
export type ReplyOf<R extends Route> = R extends { reply: infer Schema extends z.ZodType }
  ? z.output<Schema> | Json<z.output<Schema>> | JsonBytes<z.output<Schema>> | void
  : unknown;

/**
 * For `@Res()`: a reply that sends only what the route allows. A busy route does well to use it. Nest
 * keeps each request whose result it sends in a WeakMap, where only a full collection can free it.
 */
export type ReplyTo<R extends Route> = FastifyReply<{ Reply: ReplyOf<R> }>;
