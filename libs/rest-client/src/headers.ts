import type { IncomingHttpHeaders } from 'node:http';
import { currentRequest, REQUEST_ID_HEADER, StartupError } from 'bookend/platform';
import type { Route } from './contract.js';

type Compute = () => string | undefined | Promise<string | undefined>;

/** Text, or a function run for each call. One that throws fails the call, unless not `required`. */
export type HeaderValue = string | Compute | { readonly value: Compute; readonly required: false };
export type DeclaredHeaders = Readonly<Record<string, HeaderValue>>;

/** Has the last word on a call's headers: it may change `outgoing` as it likes. */
export type HeadersFactory = (
  inbound: IncomingHttpHeaders,
  outgoing: Record<string, string>,
) => void;

type Given = Readonly<Record<string, string | undefined>> | undefined;

export interface HeaderSources {
  /** Weakest first. */
  readonly declared: readonly (DeclaredHeaders | undefined)[];
  readonly forwarded: readonly string[];
  readonly factory: HeadersFactory | undefined;
}

/** The headers of one route. Weakest first: defaults, forwarded, declared, arguments. */
export class RouteHeaders {
  private readonly fixed: Record<string, string>;
  private readonly computed: [string, Exclude<HeaderValue, string>][] = [];
  private readonly forwarded: readonly string[];
  private readonly factory: HeadersFactory | undefined;

  constructor(route: Route, { declared, forwarded, factory }: HeaderSources) {
    const contentType = route.body ? 'application/json' : route.upload?.[0];
    this.fixed = {
      accept: route.download?.join(', ') ?? 'application/json',
      ...(contentType && { 'content-type': contentType }),
    };
    const values = new Map(declared.flatMap((headers) => lowerCased(headers ?? {})));
    for (const [name, value] of values) {
      if (typeof value === 'string') this.fixed[name] = value;
      else this.computed.push([name, value]);
    }
    this.forwarded = forwarded
      .map((name) => name.toLowerCase())
      .filter((name) => !values.has(name));
    this.factory = factory;
  }

  /** A promise only where a header is computed, so that other calls wait for nothing. */
  forCall(named: Given, extra: Given): Record<string, string> | Promise<Record<string, string>> {
    if (this.computed.length === 0) return this.assemble(undefined, named, extra);
    return this.compute().then((computed) => this.assemble(computed, named, extra));
  }

  private assemble(computed: Given, named: Given, extra: Given): Record<string, string> {
    const headers = { ...this.fixed };
    const request = currentRequest();
    if (request) {
      for (const name of this.forwarded) {
        const value = request.headers[name];
        if (value !== undefined) headers[name] = String(value);
      }
      headers[REQUEST_ID_HEADER] = request.id;
    }
    assign(headers, computed);
    assign(headers, named);
    assign(headers, extra);
    this.factory?.(request?.headers ?? {}, headers);
    return headers;
  }

  private async compute(): Promise<Given> {
    const headers: Record<string, string | undefined> = {};
    for (const [name, header] of this.computed) {
      try {
        headers[name] = await (typeof header === 'function' ? header() : header.value());
      } catch (error) {
        if (typeof header === 'function') throw error;
      }
    }
    return headers;
  }
}

function assign(headers: Record<string, string>, given: Given): void {
  for (const name in given) {
    const value = given[name];
    if (value !== undefined) headers[name.toLowerCase()] = value;
  }
}

function lowerCased(headers: DeclaredHeaders): [string, HeaderValue][] {
  const lowered = new Map<string, HeaderValue>();
  for (const [name, value] of Object.entries(headers)) {
    if (lowered.has(name.toLowerCase())) {
      throw new StartupError(`The header ${name} is declared twice; names ignore case.`);
    }
    lowered.set(name.toLowerCase(), value);
  }
  return [...lowered];
}
