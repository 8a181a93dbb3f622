import type { z } from 'zod';

/** One operation of an HTTP API, described once for its server, its clients and its OpenAPI page. */
export interface Route {
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** Relative to the base URL, with variables in braces: `/books/{id}`. */
  readonly path: string;
  readonly summary: string;
  readonly description?: string;
  readonly params?: z.ZodObject;
  readonly query?: z.ZodObject;
  /** Request headers, by lower-case name. */
  readonly headers?: z.ZodObject;
  /** A JSON body, or `z.instanceof(FormData)` for a form. */
  readonly body?: z.ZodType;
  /** In place of `body`: the media types of a body that is streamed as it is. */
  readonly upload?: readonly string[];
  /** The status of success. */
  readonly status: number;
  /** The JSON that comes with success. */
  readonly reply?: z.ZodType;
  /** In place of `reply`: the media types of a reply that is streamed as it is. */
  readonly download?: readonly string[];
  /** What each header of a successful reply means. */
  readonly replyHeaders?: Readonly<Record<string, string>>;
  /** What each other status means. */
  readonly errors?: Readonly<Record<number, string>>;
}

/** An HTTP API: its routes, each by the name of the client's method. */
export interface Contract {
  /** Names the client in settings: `<key>/mp-rest/url`. */
  readonly key: string;
  readonly routes: Readonly<Record<string, Route>>;
}
