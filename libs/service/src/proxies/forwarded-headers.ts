import type { IncomingHttpHeaders } from 'node:http';

export const FORWARDED_HEADERS = [
  'forwarded',
  'x-forwarded-for',
  'x-forwarded-proto',
  'x-forwarded-host',
  'x-forwarded-port',
] as const;

/** What one proxy says of the request that it received. None of it is checked yet. */
export interface Hop {
  readonly for?: string;
  readonly proto?: string;
  readonly host?: string;
  readonly port?: string;
}

const MAX_HOPS = 16;
const PAIR = /[\s;]*([\w-]+)=(?:"((?:[^"\\]|\\.)*)"|([^";\s]*))\s*(?:;[\s;]*|$)/gy;

/** From the end, so that a quote that the caller left open cannot swallow what a proxy added. */
function elementsOf(header: string): string[] {
  const elements: string[] = [];
  let end = header.length;
  let isQuoted = false;
  for (let at = end - 1; at >= -1 && elements.length < MAX_HOPS; at--) {
    if (header[at] === '"' && !(isQuoted && header[at - 1] === '\\')) isQuoted = !isQuoted;
    if (at >= 0 && (header[at] !== ',' || isQuoted)) continue;
    const element = header.slice(at + 1, end).trim();
    if (element) elements.push(element);
    end = at;
  }
  return elements;
}

function hopOf(element: string): Hop {
  const pairs = [...element.matchAll(PAIR)];
  const values = new Map(
    pairs.map(([, name = '', quoted, bare]) => [name.toLowerCase(), quoted ?? bare]),
  );
  const isWhole = pairs.map(([text]) => text).join('') === element;
  // A name given twice is how a caller's Host, copied in unquoted, would bring its own `for`.
  if (!isWhole || values.size < pairs.length) return { for: 'unknown' };
  return { for: values.get('for'), proto: values.get('proto'), host: values.get('host') };
}

/** The hops in RFC 7239's `Forwarded`, the nearest first. */
export function standardHops({ forwarded = '' }: IncomingHttpHeaders): Hop[] {
  return elementsOf(forwarded).map(hopOf);
}

/** The hops in `X-Forwarded-*`, the nearest first. */
export function customaryHops(headers: IncomingHttpHeaders): Hop[] {
  const listed = (name: keyof Hop): string[] =>
    String(headers[`x-forwarded-${name}`] ?? '')
      .split(',')
      .slice(-MAX_HOPS)
      .map((item) => item.trim())
      .filter((item) => item !== '')
      .reverse();
  const lists = [listed('for'), listed('proto'), listed('host'), listed('port')] as const;
  return Array.from({ length: Math.max(...lists.map(({ length }) => length)) }, (_, index) => {
    const [address, proto, host, port] = lists.map((list) => list[index]);
    return { for: address, proto, host, port };
  });
}
