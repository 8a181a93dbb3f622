import { STATUS_CODES } from 'node:http';
import { HttpException } from '@nestjs/common';

/** What is wrong with one field of a request. */
export interface FieldError {
  readonly field: string;
  readonly message: string;
}

/** An RFC 9457 problem document. Further members are extensions. */
export interface ProblemDocument {
  readonly type: string;
  readonly title: string;
  readonly status: number;
  readonly detail: string;
  readonly errors?: readonly FieldError[];
  readonly [extension: string]: unknown;
}

/** What a `Problem` may carry beside its status and detail. */
export interface ProblemOptions {
  readonly headers?: Readonly<Record<string, string>>;
  readonly errors?: readonly FieldError[];
  readonly extensions?: Readonly<Record<string, unknown>>;
  /** Logged, never sent. */
  readonly cause?: unknown;
}

/**
 * An HTTP error that callers may read. `detail` names the cause and the remedy.
 * @example
 * throw new Problem(404, `There is no book ${id}.`);
 */
export class Problem extends HttpException {
  readonly document: ProblemDocument;
  readonly headers: Readonly<Record<string, string>>;

  constructor(status: number, detail: string, options: ProblemOptions = {}) {
    const { errors, extensions, headers = {}, cause } = options;
    const title = STATUS_CODES[status] ?? 'Error';
    const document = { type: 'about:blank', title, status, detail, errors, ...extensions };
    super(document, status, { cause });
    this.message = detail;
    this.document = document;
    this.headers = headers;
  }
}

/**
 * The method by which an error that is no `HttpException` gives its HTTP answer.
 * @internal
 */
export const AS_PROBLEM = Symbol('as a problem');

/**
 * The HTTP answer that an error stands for, if it has one: a `Problem` itself, a 504 for a
 * `TimeoutError`, and a 503 for an open breaker or a full bulkhead. It is for exception filters.
 * @example
 * const problem = problemOf(error);
 * if (problem) response.status(problem.getStatus()).set(problem.headers).json(problem.document);
 */
export function problemOf(error: unknown): Problem | undefined {
  if (error instanceof Problem) return error;
  return (error as { [AS_PROBLEM]?: () => Problem } | null | undefined)?.[AS_PROBLEM]?.();
}
