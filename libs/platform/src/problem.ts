import { STATUS_CODES } from 'node:http';
import { HttpException } from '@nestjs/common';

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

export interface ProblemOptions {
  readonly headers?: Readonly<Record<string, string>>;
  readonly errors?: readonly FieldError[];
  readonly extensions?: Readonly<Record<string, unknown>>;
  /** Logged, never sent. */
  readonly cause?: unknown;
}

/** An HTTP error that callers may read. `detail` names the cause and the remedy. */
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
