import { hideCredentials } from 'bookend/config';

const MAX_LENGTH = 300;
const MAX_DATA_LENGTH = 10_000;
const MAX_CAUSES = 5;

const STACK_FRAMES = /\n[ \t]+at .*/g;

/** Text from a check, fit for an open endpoint and for a log: no stack and no credentials. */
export function redact(text: string): string {
  // Cutting first could part a password from the @ that gives it away.
  return hideCredentials(text).slice(0, MAX_DATA_LENGTH).replace(STACK_FRAMES, '');
}

export function oneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
}

/** An error's message, then its root cause's where that adds something: "fetch failed" alone is no help. */
export function safeMessage(error: unknown): string {
  let root = error;
  for (let depth = 0; depth < MAX_CAUSES && causeOf(root); depth++) root = causeOf(root);
  const [outer, inner] = [messageOf(error), messageOf(root)];
  const message = oneLine(redact(outer.includes(inner) ? outer : `${outer}: ${inner}`));
  return message.length > MAX_LENGTH ? `${message.slice(0, MAX_LENGTH)}…` : message;
}

function causeOf(error: unknown): unknown {
  if (error instanceof AggregateError) return error.errors[0];
  return error instanceof Error ? error.cause : undefined;
}

function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message || error.name;
  return typeof error === 'string' ? error : 'the check threw something that is not an Error';
}
