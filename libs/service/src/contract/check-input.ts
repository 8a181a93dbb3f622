import { type FieldError, Problem } from 'bookend/platform';
import type { Route } from 'bookend/rest-client';
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';

const MAX_ERRORS = 20;
const MAX_NAME_LENGTH = 100;

export type Part = 'path' | 'query' | 'headers' | 'body' | 'input';

/** Every schema library gives a path and a message. The rest are zod's. */
interface Issue {
  readonly path: readonly PropertyKey[];
  readonly message: string;
  readonly code?: string;
  readonly keys?: readonly string[];
  readonly expected?: unknown;
}

function fieldErrors(issue: Issue, schema: unknown, part: Part): FieldError[] {
  if (issue.code === 'unrecognized_keys' && issue.keys) {
    const isTop = schema instanceof z.ZodObject && issue.path.length === 0;
    const message = `is not known${isTop ? `; use ${Object.keys(schema.shape).join(', ')}` : ''}`;
    return issue.keys
      .slice(0, MAX_ERRORS)
      .map((key) => ({ field: [...issue.path, key.slice(0, MAX_NAME_LENGTH)].join('.'), message }));
  }
  if (issue.path.length > 0) return [{ field: issue.path.join('.'), message: issue.message }];
  const isShape = issue.code === 'invalid_type';
  return [
    { field: part, message: isShape ? `must be a JSON ${String(issue.expected)}` : issue.message },
  ];
}

export function invalidInput(part: Part, schema: unknown, issues: readonly Issue[]): Problem {
  const errors = issues.flatMap((issue) => fieldErrors(issue, schema, part)).slice(0, MAX_ERRORS);
  const list = errors.map(({ field, message }) => `${field} ${message}`).join('. ');
  return new Problem(400, `Invalid ${part}: ${list}.`, { errors });
}

function check(part: Part, schema: z.ZodType | undefined, value: unknown): unknown {
  if (!schema) return undefined;
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  throw invalidInput(part, schema, result.error.issues);
}

export function checkInput(route: Route, request: FastifyRequest): object {
  return {
    params: check('path', route.params, request.params),
    query: check('query', route.query, request.query),
    headers: check('headers', route.headers, request.headers),
    body: route.upload ? request.raw : check('body', route.body, request.body),
  };
}
