import { StartupError } from 'bookend/platform';
import { z } from 'zod';
import type { AnyInput } from './call-types.js';
import type { Route } from './contract.js';

export const QUERY_STYLES = ['MULTI_PAIRS', 'COMMA_SEPARATED', 'ARRAY_PAIRS'] as const;
export type QueryStyle = (typeof QUERY_STYLES)[number];

// Servers and proxies resolve these segments even when they are escaped.
const NOT_A_SEGMENT = /^\.{0,2}$/;

/** Reads a route's template once, and gives the function that makes each call's path and query. */
export function compileTarget(
  basePath: string,
  route: Route,
  style: QueryStyle,
): (input: AnyInput) => string {
  const [start = '', ...rest] = route.path.split(/\{([^}]*)\}/);
  const variables = rest.flatMap((name, index) =>
    index % 2 === 0 ? [{ name, after: rest[index + 1] ?? '' }] : [],
  );
  checkVariables(
    route,
    variables.map(({ name }) => name),
  );
  const prefix = basePath.replace(/\/+$/, '') + start;

  return ({ params, query }) => {
    // Escaping is not enough: `export` in place of an id would name another route.
    const flaw = route.params?.safeParse(params).error;
    if (flaw) throw new TypeError(`Bad parameters for ${route.path}: ${describeIssue(flaw)}`);
    let path = prefix;
    for (const { name, after } of variables) {
      const segment = escape(params?.[name] ?? '');
      if (NOT_A_SEGMENT.test(segment)) {
        throw new TypeError(`Bad parameters for ${route.path}: ${name} cannot be "${segment}"`);
      }
      path += segment + after;
    }
    return query ? path + queryString(query, style) : path;
  };
}

export function describeIssue({ issues: [issue] }: z.ZodError): string {
  return `${z.core.toDotPath(issue?.path ?? []) || 'the whole'}: ${issue?.message}`;
}

function checkVariables({ method, path, params }: Route, variables: readonly string[]): void {
  const declared = Object.keys(params?.shape ?? {});
  const undeclared = variables.find((name) => !declared.includes(name));
  if (undeclared !== undefined) {
    throw new StartupError(`${method} ${path} has {${undeclared}}, which its params lack.`);
  }
  const unused = declared.find((name) => !variables.includes(name));
  if (unused !== undefined) {
    throw new StartupError(`${method} ${path} lacks {${unused}}, which its params have.`);
  }
}

function queryString(query: Readonly<Record<string, unknown>>, style: QueryStyle): string {
  const pairs: string[] = [];
  for (const [name, value] of Object.entries(query)) {
    if (value === undefined || value === null) continue;
    const key = escape(name);
    if (!Array.isArray(value)) pairs.push(`${key}=${escape(value)}`);
    else if (style !== 'COMMA_SEPARATED') {
      const repeated = style === 'ARRAY_PAIRS' ? `${key}[]` : key;
      for (const item of value) pairs.push(`${repeated}=${escape(item)}`);
    } else if (value.length > 0) pairs.push(`${key}=${value.map(escape).join(',')}`);
  }
  return pairs.length > 0 ? `?${pairs.join('&')}` : '';
}

function escape(value: unknown): string {
  return encodeURIComponent(value instanceof Date ? value.toISOString() : String(value));
}
