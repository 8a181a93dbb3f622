import { hideCredentials } from 'bookend/config';

const MAX_CAUSES = 5;

export interface LoggedError {
  readonly type: string;
  readonly message: string;
  readonly stack?: string;
}

/** The messages of an error and of its causes, outermost first. */
export function causeChain(error: unknown): string {
  const messages: string[] = [];
  let link = error;
  while (link !== undefined && messages.length < MAX_CAUSES) {
    messages.push(link instanceof Error ? link.message || link.name : JSON.stringify(link));
    link = link instanceof Error ? link.cause : undefined;
  }
  return hideCredentials(messages.join(': '));
}

/** Leaves out an error's own properties: drivers put queries, parameters and headers there. */
export function describeError(error: unknown): LoggedError {
  if (!(error instanceof Error)) return { type: typeof error, message: causeChain(error) };
  const stack = hideCredentials(error.stack ?? '');
  return { type: error.name, message: causeChain(error), stack };
}
