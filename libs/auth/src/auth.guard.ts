import type { IncomingMessage } from 'node:http';
import { type CanActivate, type ExecutionContext, Injectable, Logger } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { Problem } from 'bookend/platform';
import { parseCookie } from 'cookie';
import { type AccessRule, accessRuleOf } from './access-rule.js';
import { AuthSettings } from './auth-settings.js';
import type { Caller } from './caller.js';
import { refuseCrossOriginWrite } from './cross-origin.js';
import { OpenWrites } from './open-writes.js';
import { missingRole, missingToken, TokenRefusal } from './refusal.js';
import { TokenVerifier } from './token-verifier.js';

/** Express's request, or Fastify's, which has the same members. */
type Request = IncomingMessage & { user?: Caller };

const BEARER = /^Bearer +/i;
const ANY_ROLE = '**';

/** Stands before every route. It waits only for a token that it has not seen before. */
@Injectable()
export class AuthGuard implements CanActivate {
  private readonly logger = new Logger('Auth');
  /** By class first, because controllers with different rules can inherit the same method. */
  private readonly rules = new Map<object, Map<object, AccessRule>>();

  constructor(
    private readonly settings: AuthSettings,
    private readonly verifier: TokenVerifier,
    private readonly openWrites: OpenWrites,
    private readonly host: HttpAdapterHost,
  ) {}

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    const rule = this.ruleOf(context.getClass(), context.getHandler());
    // A message or socket event carries no token that we could read.
    if (context.getType() !== 'http') return rule.kind === 'permit';
    try {
      const verdict = this.judge(rule, context.getArgByIndex<Request>(0));
      return verdict === true || verdict.catch((error) => this.refuse(error, context));
    } catch (error) {
      return this.refuse(error, context);
    }
  }

  private judge(rule: AccessRule, request: Request): true | Promise<true> {
    if (rule.kind === 'deny') throw new Problem(403, 'This route is closed to everybody.');
    if (rule.kind === 'undeclared') {
      throw new Problem(403, 'This route is closed: it has neither @RolesAllowed nor @PermitAll.');
    }
    const token = this.tokenIn(request);
    if (token === undefined) return this.admitAnonymous(rule, request);
    const caller = this.verifier.verify(token);
    return caller instanceof Promise
      ? caller.then((verified) => admit(verified, rule, request))
      : admit(caller, rule, request);
  }

  private admitAnonymous(rule: AccessRule, request: Request): true {
    if (rule.kind !== 'roles') return true;
    if (rule.openWrite && this.openWrites.enabled) {
      this.openWrites.refuseOutsider(request);
      return true;
    }
    const { tokenHeader, tokenCookie } = this.settings;
    throw missingToken(
      tokenHeader === 'Cookie'
        ? `in the cookie ${tokenCookie}`
        : 'as Authorization: Bearer <token>',
    );
  }

  private tokenIn(request: Request): string | undefined {
    const { authorization, cookie } = request.headers;
    if (this.settings.tokenHeader === 'Authorization') {
      const scheme = authorization === undefined ? null : BEARER.exec(authorization);
      return scheme?.input.slice(scheme[0].length);
    }
    const token = parseCookie(cookie ?? '')[this.settings.tokenCookie] || undefined;
    if (token !== undefined) refuseCrossOriginWrite(request);
    return token;
  }

  private refuse(error: unknown, context: ExecutionContext): never {
    if (error instanceof TokenRefusal) this.logger.warn(`${error.reason}${error.evidence}.`);
    // Nest's own exception filter knows nothing of a Problem's headers.
    for (const [name, value] of Object.entries(error instanceof Problem ? error.headers : {})) {
      this.host.httpAdapter.setHeader(context.getArgByIndex(1), name, value);
    }
    throw error;
  }

  private ruleOf(controller: object, handler: object): AccessRule {
    let rules = this.rules.get(controller);
    if (!rules) this.rules.set(controller, (rules = new Map()));
    let rule = rules.get(handler);
    if (!rule) rules.set(handler, (rule = accessRuleOf(controller, handler)));
    return rule;
  }
}

function admit(caller: Caller, rule: AccessRule, request: Request): true {
  if (
    rule.kind === 'roles' &&
    !rule.roles.some((role) => role === ANY_ROLE || caller.roles.includes(role))
  ) {
    throw missingRole(caller.name, rule.roles);
  }
  request.user = caller;
  return true;
}
