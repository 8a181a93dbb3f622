import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import type { ProblemDocument } from 'bookend/platform';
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
  ? { readonly body: Readable | Uint8Array | string | FormData }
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

/** A call's optional second argument. */
export interface CallOptions {
  /** Headers that the contract does not name, by lower-case name. */
  readonly headers?: Readonly<Record<string, string | undefined>>;
  /** Ends the call, and its retries, with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** What a call answers with. */
export interface Reply<Body = unknown, Status extends number = number> {
  readonly status: Status;
  readonly headers: IncomingHttpHeaders;
  /** Checked against the contract; for a `download` route, a stream to read or destroy. */
  readonly body: Body;
  /** The body as it arrived, with any fields that the contract does not know. Empty for a stream. */
  readonly text: string;
}

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
type AsNumber<Text> = Text extends `${infer Status extends number}` ? Status : never;

/** 300 to 599, spelt out so that comparing a reply's `status` with 200 narrows its type. */
export type ErrorStatus = AsNumber<`${3 | 4 | 5}${Digit}${Digit}`>;

/** An error status as an answer, from a client whose default mapper is switched off. */
export interface ErrorReply extends Reply<undefined, ErrorStatus> {
  /** The body, where it is an RFC 9457 problem document. */
  readonly problem: Partial<ProblemDocument> | undefined;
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

/** What a call to a route answers with when it succeeds. */
export type ReplyOf<R extends Route> =
  | Reply<ReplyBody<R>, R['status']>
  | (R extends { errors: infer Errors } ? Listed3xx<keyof Errors> : never);

type Method<R extends Route, Other> =
  object extends CallInput<R>
    ? (input?: CallInput<R>, options?: CallOptions) => Promise<ReplyOf<R> | Other>
    : (input: CallInput<R>, options?: CallOptions) => Promise<ReplyOf<R> | Other>;

/** One method for each route of the contract. `Other` is what they may all answer with too. */
export type RestClient<C extends Contract, Other = never> = {
  readonly [Name in keyof C['routes']]: Method<C['routes'][Name], Other>;
};
