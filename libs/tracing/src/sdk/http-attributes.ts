import { unescape } from 'node:querystring';
import type { Attributes } from '@opentelemetry/api';
import { hideCredentials } from 'bookend/config';

const METHODS = new Set('CONNECT DELETE GET HEAD OPTIONS PATCH POST PUT QUERY TRACE'.split(' '));
/** The conventions name this one too, which is half of a credential. */
const KEY_ID = /^AWSAccessKeyId$/i;

/** A span's name may not hold whatever a caller sends as the method. */
export function methodInName(method: string): string {
  return METHODS.has(method) ? method : 'HTTP';
}

export function methodAttributes(method: string): Attributes {
  if (METHODS.has(method)) return { 'http.request.method': method };
  return { 'http.request.method': '_OTHER', 'http.request.method_original': method };
}

/** Of `host`, `host:port` or `[::1]:port`. */
export function serverAttributes(authority: string | undefined, scheme: string): Attributes {
  const [, ipv6, name, port] = /^(?:\[(.+)\]|([^:@]+))(?::(\d{1,5}))?$/.exec(authority ?? '') ?? [];
  const address = ipv6 ?? name;
  if (address === undefined) return {};
  return {
    'server.address': address,
    'server.port': Number(port ?? (scheme === 'https' ? 443 : 80)),
  };
}

/** Judged as it reads once decoded, so that a secret inside a URL inside a value is found. */
function safeParameter(parameter: string): string {
  const [name = ''] = parameter.split('=', 1);
  const plain = `?${unescape(parameter.replaceAll('+', ' '))}`;
  if (!KEY_ID.test(name) && hideCredentials(plain) === plain) return parameter;
  return name === parameter ? 'REDACTED' : `${name}=REDACTED`;
}

/** The path and the query of a request's target, without their secrets. */
export function safeTarget(target: string): { path: string; query: string | undefined } {
  // A request to a proxy names the whole URL, which may hold a login.
  const [, path, query] =
    /^(?:[a-z][\w+.-]*:\/\/[^/?#]*)?([^?#]*)(?:\?([^#]*))?/i.exec(target) ?? [];
  return {
    path: hideCredentials(path || '/'),
    query: query ? query.split('&').map(safeParameter).join('&') : undefined,
  };
}
