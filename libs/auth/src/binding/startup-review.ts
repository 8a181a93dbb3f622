import { inspect } from 'node:util';
import { Injectable, Logger, type Type } from '@nestjs/common';
import { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { StartupError } from 'bookend/platform';
import { AuthSettings } from '../auth-settings.js';
import { AuthGuard } from '../auth.guard.js';
import { classRuleOf, lineageOf, methodRuleOf, restricts } from '../declarations.js';
import { guardsOf } from '../guards-of.js';
import { KeyRing } from '../keys/key-ring.js';
import { OpenWrites } from '../open-writes.js';
import { PassportBinding } from '../passport/passport-binding.js';
import { ClassGuard } from './class-guard.js';
import { isGateway, type Method, methodsOf } from './handlers.js';
import { rulesOnGraphqlTypes, unenforceableRules } from './unenforceable.js';

interface GraphqlOptions {
  readonly fieldResolverEnhancers?: readonly string[];
}

/** Stops at a rule that cannot hold, and names the handlers that are more closed or open than they look. */
@Injectable()
export class StartupReview {
  private readonly logger = new Logger('Auth');
  private readonly passed = new WeakSet<Type>();
  private readonly reported = new WeakSet<Type>();

  constructor(
    private readonly modules: ModulesContainer,
    private readonly application: ApplicationConfig,
    private readonly settings: AuthSettings,
    private readonly ring: KeyRing,
    private readonly openWrites: OpenWrites,
    private readonly passport: PassportBinding,
  ) {}

  /** A class that has passed once is not looked at again. */
  check(classes: readonly Type[]): void {
    const fresh = classes.filter((type) => !this.passed.has(type));
    if (fresh.length === 0) return;
    const faults = [
      ...fresh.flatMap((type) =>
        unenforceableRules(type, (handler) => this.closesUndeclared(type, handler)),
      ),
      ...(this.graphqlOptions().length > 0 ? rulesOnGraphqlTypes() : []),
    ];
    if (faults.length > 0) throw new StartupError(faults.join('\n'));
    for (const type of fresh) {
      this.passed.add(type);
      for (const handler of handlersOf(type)) this.reviewInheritance(type, handler);
    }
  }

  /** The part of the review that needs the app to be fully put together. */
  report(classes: readonly Type[]): void {
    const fresh = classes.filter((type) => !this.reported.has(type));
    const asksPassport = fresh.some((type) =>
      handlersOf(type).some(({ callback }) => this.passport.isAskedBy(type, callback)),
    );
    this.reviewRoles(fresh.flatMap(handlersOf), asksPassport);
    for (const type of fresh) {
      this.reported.add(type);
      this.reviewConnections(type);
      for (const handler of handlersOf(type)) this.reviewHandler(type, handler);
    }
  }

  private reviewRoles(handlers: readonly Method[], asksPassport: boolean): void {
    const rules = handlers.map(({ rule }) => rule).filter((rule) => rule.kind === 'roles');
    if (this.openWrites.enabled && rules.some((rule) => rule.openWrite)) {
      this.openWrites.refusePublicListener();
      this.logger.warn('Writes from this machine need no token (auth.open-writes).');
    }
    if ((rules.length > 0 || asksPassport) && !this.ring.source) {
      this.logger.warn(
        'No token can be verified, so routes that need a role stay closed. ' +
          'Set mp.jwt.verify.issuer, and mp.jwt.verify.publickey.location or mp.jwt.verify.publickey.',
      );
    }
  }

  private reviewInheritance(type: Type, { name, title, rule }: Method): void {
    if (rule.kind !== 'permit' && rule.kind !== 'own') return;
    if (methodRuleOf(type.prototype, name)) return;
    const base = lineageOf(type.prototype).find(
      (prototype) => name in prototype && restricts(classRuleOf(prototype.constructor)),
    );
    if (!base) return;
    this.logger.warn(
      `${title} is ${rule.kind === 'own' ? "left to the app's own guard" : 'open'}: the rule of a ` +
        `subclass replaces that of ${base.constructor.name}. To keep the handler closed, put the ` +
        'rule on its method.',
    );
  }

  private reviewConnections(type: Type): void {
    if (!isGateway(type) || !restricts(classRuleOf(type))) return;
    if (!('handleConnection' in type.prototype)) return;
    this.logger.warn(
      `The rule of ${type.name} guards its messages, but handleConnection runs for everybody. ` +
        'Check the caller there with Handshakes.callerOf.',
    );
  }

  private closesUndeclared(type: Type, { callback }: Method): boolean {
    return this.settings.undeclared === 'deny' && !this.passport.standsInForRule(type, callback);
  }

  private reviewHandler(type: Type, handler: Method): void {
    const { title, callback, rule, kinds } = handler;
    if (rule.kind === 'roles' && (rule.roles.length === 0 || !rule.roles.every(isRole))) {
      this.logger.warn(
        `The @RolesAllowed of ${title} lists ${inspect(rule.roles)}. Give it one or more names, ` +
          'each as an argument of its own: anything else admits nobody.',
      );
    }
    const lacksRequest = kinds.includes('message') || kinds.includes('socket');
    if (lacksRequest && this.passport.isAskedBy(type, callback)) {
      this.logger.warn(
        `${title} has AuthGuard('jwt'), which admits HTTP requests only. Use @RolesAllowed instead.`,
      );
    }
    if (rule.kind !== 'undeclared' && rule.kind !== 'own') return;
    const skipsGuards = kinds.includes('field') && !this.guardsRunOnFields();
    if (rule.kind === 'undeclared' && skipsGuards) return;
    if (rule.kind === 'undeclared' && this.closesUndeclared(type, handler)) {
      const advice = this.hasOwnGuard(type, callback)
        ? " To leave it to the app's own guard, add @OwnGuard() or set auth.undeclared=own-guard."
        : '';
      this.logger.warn(`${title} is closed: it has neither @RolesAllowed nor @PermitAll.${advice}`);
    } else if (skipsGuards || !this.hasOwnGuard(type, callback)) {
      this.logger.warn(`${title} is left to the app's own guard, but none runs for it.`);
    }
  }

  private hasOwnGuard(type: Type, callback: object): boolean {
    return [
      ...this.application.getGlobalGuards(),
      ...this.application.getGlobalRequestGuards(),
      ...guardsOf(type, callback),
    ].some((guard) => guard !== ClassGuard && !(guard instanceof AuthGuard));
  }

  private guardsRunOnFields(): boolean {
    return this.graphqlOptions().some((each) => each.fieldResolverEnhancers?.includes('guards'));
  }

  private graphqlOptions(): GraphqlOptions[] {
    return [...this.modules.values()].flatMap(
      ({ providers }) => (providers.get('GqlModuleOptions')?.instance ?? []) as GraphqlOptions,
    );
  }
}

function isRole(role: unknown): boolean {
  return typeof role === 'string' && role.trim() !== '';
}

function handlersOf(type: Type): Method[] {
  return methodsOf(type).filter(({ kinds }) => kinds.length > 0);
}
