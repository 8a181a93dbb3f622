import { inspect } from 'node:util';
import { hideCredentials } from 'bookend/config';

const LONGEST_REASON = 1000;

/**
 * A failure that trying again cannot mend. A handler that throws it has its message dead-lettered
 * at once, and `send` rejects with it for a message that is invalid or that failed in-process.
 */
export class MessageRejectedError extends Error {
  override name = 'MessageRejectedError';
}

/** `send` rejects with this while its channel holds `buffer-size` unconfirmed messages. */
export class BufferFullError extends Error {
  override name = 'BufferFullError';
}

/** Anything thrown, as text that is fit for a log, a header or a health report. */
export function reasonOf(error: unknown): string {
  return hideCredentials(textOf(error)).slice(0, LONGEST_REASON);
}

function textOf(error: unknown): string {
  if (typeof error === 'string') return error;
  // Node reports a name with two addresses, both refused, as an AggregateError with no message.
  if (error instanceof AggregateError && !error.message) return error.errors.map(textOf).join('; ');
  return error instanceof Error ? error.message || error.name : inspect(error);
}
