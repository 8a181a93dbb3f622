import { hideCredentials, looksSecret } from 'bookend/config';
import { describeError } from './describe-error.js';

const MAX_DEPTH = 8;

/** A copy of a log line's fields, without credentials. pino's own serializer sees to `err`. */
export function hideSecrets({ err, ...fields }: Record<string, unknown>): Record<string, unknown> {
  return { ...(hidden(fields, []) as object), err };
}

function hidden(value: unknown, parents: readonly object[]): unknown {
  if (typeof value === 'string') return hideCredentials(value);
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Error) return describeError(value);
  if (parents.length === MAX_DEPTH || parents.includes(value)) return '[…]';
  const inside = (part: unknown): unknown => hidden(part, [...parents, value]);
  if ('toJSON' in value && typeof value.toJSON === 'function')
    return inside((value.toJSON as () => unknown)());
  if (Array.isArray(value)) return value.map(inside);
  return Object.fromEntries(
    Object.entries(value).map(([key, field]) => [
      key,
      typeof field === 'string' && looksSecret(key) ? '***' : inside(field),
    ]),
  );
}
