import { createParamDecorator } from '@nestjs/common';

export type Claims = Readonly<Record<string, unknown>>;

/** Whom a verified token names. Requests with the same token share one, so it is frozen. */
export interface Caller {
  readonly name: string;
  readonly roles: readonly string[];
  readonly claims: Claims;
}

/** Passes the `Caller` to a handler, or undefined where a request was admitted without a token. */
export const CurrentCaller: () => ParameterDecorator = createParamDecorator(
  (_data, context) => context.switchToHttp().getRequest<{ user?: Caller }>().user,
);
