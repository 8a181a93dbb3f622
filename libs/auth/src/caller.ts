import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { knownRuleOf } from './access-rule.js';
import { subjectOf } from './contexts/subject.js';

/** The payload of a token. */
export type Claims = Readonly<Record<string, unknown>>;

/** Whom a verified token names. Requests with the same token share one, so it is frozen. */
export interface Caller {
  /** `upn`, else `preferred_username`, else `sub`. */
  readonly name: string;
  /** From `groups`, Keycloak's role claims and those in `auth.role-claims`. */
  readonly roles: readonly string[];
  readonly claims: Claims;
}

/** Neither a payload nor another guard can write under this key, as they can under `user`. */
const CALLER = Symbol('verified caller');

type Subject = { [CALLER]?: Caller };

export function recordCaller(subject: object | undefined, caller: Caller): void {
  if (subject) (subject as Subject)[CALLER] = caller;
}

/**
 * Passes the `Caller` to a handler, or undefined where a call was admitted without a token.
 *
 * @example
 * greet(@CurrentCaller() caller?: Caller) {
 *   return `Hello, ${caller?.name ?? 'stranger'}`;
 * }
 */
export const CurrentCaller: () => ParameterDecorator = createParamDecorator((_data, context) => {
  const subject: Subject | undefined = subjectOf(context);
  return context.getType() === 'http' || wasJudged(context) ? subject?.[CALLER] : undefined;
});

/** A socket outlives its token, so the caller that another handler left on it does not count. */
function wasJudged(context: ExecutionContext): boolean {
  const { kind } = knownRuleOf(context.getClass(), context.getHandler());
  // A field with no rule was judged with its operation.
  return kind === 'undeclared' ? context.getType<string>() === 'graphql' : kind !== 'own';
}
