import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import type { z } from 'zod';
import type { Contract, Route } from './contract.js';

/** A part of the argument: absent where the route lacks it, optional where all of it is. */
type Part<R, Name extends string> =
  R extends Record<Name, infer Schema extends z.ZodType>
    ? object extends z.input<Schema>
      ? { readonly [Key in Name]?: z.input<Schema> }
      : { readonly [Key in Name]: z.input<Schema> }
    : unknown;

type Body<R> = R extends { upload: readonly string[] }
  ? { readonly body: Readable | Uint8Array | string }
  : R extends { body: infer Schema extends z.ZodType }
    ? { readonly body: z.input<Schema> }
    : unknown;

/** What a call to a route takes: `{ params, query, headers, body }`, as far as it has them. */
export type CallInput<R extends Route> = Part<R, 'params'> &
  Part<R, 'query'> &
  Part<R, 'headers'> &
  Body<R>;

/** A call's argument once its types have done their work. */
export interface AnyInput {
  readonly params?: Readonly<Record<string, unknown>>;
  readonly query?: Readonly<Record<string, unknown>>;
  readonly headers?: Readonly<Record<string, string | undefined>>;
  readonly body?: unknown;
}

export interface CallOptions {
  /** Headers that the contract does not name, by lower-case name. */
  readonly headers?: Readonly<Record<string, string | undefined>>;
  /** Ends the call, and its retries, with the signal's reason. */
  readonly signal?: AbortSignal;
}

export interface Reply<Body = unknown, Status extends number = number> {
  readonly status: Status;
  readonly headers: IncomingHttpHeaders;
  /** Checked against the contract; for a `download` route, a stream to read or destroy. */
  readonly body: Body;
  /** The body as it arrived, with any fields that the contract does not know. Empty for a stream. */
  readonly text: string;
}

type ReplyBody<R> = R extends { download: readonly string[] }
  ? Readable
  : R extends { reply: infer Schema extends z.ZodType }
    ? z.output<Schema>
    : undefined;

/** A 3xx status that the route lists, such as 304, is an answer and not an error. */
type Listed3xx<Status> = Status extends number
  ? `${Status}` extends `3${string}`
    ? Reply<undefined, Status>
    : never
  : never;

export type ReplyOf<R extends Route> =
  | Reply<ReplyBody<R>, R['status']>
  | (R extends { errors: infer Errors } ? Listed3xx<keyof Errors> : never);

type Method<R extends Route> =
  object extends CallInput<R>
    ? (input?: CallInput<R>, options?: CallOptions) => Promise<ReplyOf<R>>
    : (input: CallInput<R>, options?: CallOptions) => Promise<ReplyOf<R>>;

/** One method for each route of the contract. */
export type RestClient<C extends Contract> = {
  readonly [Name in keyof C['routes']]: Method<C['routes'][Name]>;
};
