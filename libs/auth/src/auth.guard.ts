import type { IncomingMessage } from 'node:http';
import { type CanActivate, type ExecutionContext, Injectable, Logger } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { Problem } from 'bookend/platform';
import {
  type AccessRule,
  ANY_ROLE,
  ANY_TOKEN,
  ASKS_FOR_TOKEN,
  knownRuleOf,
} from './access-rule.js';
import { AuthSettings } from './auth-settings.js';
import { type Caller, recordCaller } from './caller.js';
import { subjectOf } from './contexts/subject.js';
import { TokenReader } from './contexts/token-reader.js';
import { refuseOver, withGraphqlCode } from './contexts/transport-refusal.js';
import { OpenWrites } from './open-writes.js';
import { PassportBinding } from './passport/passport-binding.js';
import { missingRole, missingToken, TokenRefusal } from './refusal.js';
import { TokenVerifier } from './token-verifier.js';

/** Express's request, or Fastify's, which has the same members. */
type Request = IncomingMessage & { user?: Caller };

/**
 * Judges the calls of every transport. It refuses by throwing, and waits only for a token that it
 * has not seen before. `AuthModule` makes it global; naming it on a handler that has no rule asks
 * for any valid token.
 *
 * @example
 * ```ts
 * class ProfileController {
 *   @Get('me')
 *   @UseGuards(AuthGuard)
 *   me(@CurrentCaller() caller: Caller) {}
 * }
 * ```
 */
@Injectable()
export class AuthGuard implements CanActivate {
  /** @internal */
  static readonly [ASKS_FOR_TOKEN] = true;
  private readonly logger = new Logger('Auth');

  constructor(
    private readonly settings: AuthSettings,
    private readonly reader: TokenReader,
    private readonly verifier: TokenVerifier,
    private readonly openWrites: OpenWrites,
    private readonly host: HttpAdapterHost,
    private readonly passport: PassportBinding,
  ) {}

  canActivate(context: ExecutionContext): true | Promise<true> {
    try {
      const verdict = this.judge(knownRuleOf(context.getClass(), context.getHandler()), context);
      return verdict === true || verdict.catch((error) => this.refuse(error, context));
    } catch (error) {
      return this.refuse(error, context);
    }
  }

  /**
   * Whether Passport's guard reads this library's tokens for the handler.
   *
   * @internal
   */
  isAskedThroughPassport(controller: object, handler: object): boolean {
    return this.passport.isAskedBy(controller, handler);
  }

  private judge(rule: AccessRule, context: ExecutionContext): true | Promise<true> {
    if (rule.kind === 'own') return true;
    if (rule.kind === 'deny') throw new Problem(403, 'This route is closed to everybody.');
    if (rule.kind === 'undeclared') {
      if (this.settings.undeclared === 'own-guard') return true;
      // The token is judged here too, so a lenient subclass of Passport's guard opens nothing.
      if (this.passport.standsInForRule(context.getClass(), context.getHandler())) {
        return this.judge(ANY_TOKEN, context);
      }
      throw new Problem(403, 'This route is closed: it has neither @RolesAllowed nor @PermitAll.');
    }
    const token = this.reader.read(context.getType(), subjectOf(context));
    if (token === undefined) return this.admitAnonymous(rule, context);
    const caller = this.verifier.verify(token);
    return caller instanceof Promise
      ? caller.then((verified) => admit(verified, rule, context))
      : admit(caller, rule, context);
  }

  private admitAnonymous(rule: AccessRule, context: ExecutionContext): true {
    if (rule.kind !== 'roles') return true;
    if (rule.openWrite && this.openWrites.enabled && context.getType() === 'http') {
      const request = context.getArgByIndex<Request>(0);
      this.openWrites.refuseOutsider(request);
      return true;
    }
    throw missingToken(this.reader.placeFor(context.getType()));
  }

  private refuse(error: unknown, context: ExecutionContext): Promise<never> {
    if (!(error instanceof Problem)) throw error;
    const type = context.getType();
    if (error instanceof TokenRefusal) this.logger.warn(`${error.reason}${error.evidence}.`);
    if (type === 'rpc') {
      // The sender of an event gets no answer, so the log is the only trace of it.
      const handler = `${context.getClass().name}.${context.getHandler().name}`;
      this.logger.warn(`Refused a message for ${handler} with ${error.getStatus()}.`);
    }
    if (type === 'rpc' || type === 'ws') return refuseOver(type, error);
    if (context.getType<string>() === 'graphql') throw withGraphqlCode(error);
    // Nest's own exception filter knows nothing of a Problem's headers.
    for (const [name, value] of Object.entries(type === 'http' ? error.headers : {})) {
      this.host.httpAdapter.setHeader(context.getArgByIndex(1), name, value);
    }
    throw error;
  }
}

function admit(caller: Caller, rule: AccessRule, context: ExecutionContext): true {
  if (
    rule.kind === 'roles' &&
    !rule.roles.some((role) => role === ANY_ROLE || caller.roles.includes(role))
  ) {
    throw missingRole(caller.name, rule.roles);
  }
  recordCaller(subjectOf(context), caller);
  if (context.getType() !== 'http') return true;
  const request = context.getArgByIndex<Request>(0);
  // Passport's guard leaves `authInfo`. The app's handlers expect the user that it made.
  if (!request.user || !('authInfo' in request)) request.user = caller;
  return true;
}
