import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { accessRuleOf } from './access-rule.js';
import { subjectOf } from './contexts/subject.js';

export type Claims = Readonly<Record<string, unknown>>;

/** Whom a verified token names. Requests with the same token share one, so it is frozen. */
export interface Caller {
  readonly name: string;
  readonly roles: readonly string[];
  readonly claims: Claims;
}

/** Neither a payload nor another guard can write under this key, as they can under `user`. */
const CALLER = Symbol('verified caller');

type Subject = { [CALLER]?: Caller };

export function recordCaller(subject: Subject, caller: Caller): void {
  subject[CALLER] = caller;
}

/** Passes the `Caller` to a handler, or undefined where a call was admitted without a token. */
export const CurrentCaller: () => ParameterDecorator = createParamDecorator((_data, context) => {
  const subject: Subject | undefined = subjectOf(context);
  // A socket outlives its token, so the caller of an earlier message does not count.
  return context.getType() === 'ws' && !checksToken(context) ? undefined : subject?.[CALLER];
});

function checksToken(context: ExecutionContext): boolean {
  const { kind } = accessRuleOf(context.getClass(), context.getHandler());
  return kind === 'roles' || kind === 'permit';
}
