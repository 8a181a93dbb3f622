import { MetadataScanner } from '@nestjs/core';
import { classRuleOf, functionRuleOf, methodRuleOf, restricts } from './declarations.js';
import { guardsOf } from './guards-of.js';

/** Who may call a handler. `own` leaves that to the app's guards, and `undeclared` is refused. */
export type AccessRule =
  | { readonly kind: 'permit' | 'deny' | 'own' | 'undeclared' }
  | { readonly kind: 'roles'; readonly roles: readonly string[]; readonly openWrite: boolean };

type Methods = Record<string | symbol, unknown>;

export const OPEN_WRITE = Symbol('open write');
/** Marks the class of our own guard. */
export const ASKS_FOR_TOKEN = Symbol('asks for a token');
export const ANY_ROLE = '**';
export const ANY_TOKEN: AccessRule = { kind: 'roles', roles: [ANY_ROLE], openWrite: false };

/**
 * The rule in force for a handler: its own, or else its class's.
 *
 * @example
 * accessRuleOf(ShelvesController, ShelvesController.prototype.clear).kind; // 'roles'
 */
export function accessRuleOf(controller: object, handler: object): AccessRule {
  const rule = handlerRuleOf(controller, handler) ?? classRuleOf(controller);
  // Whoever writes `@UseGuards(AuthGuard)` expects it to guard, even where no rule would.
  const asks = guardsOf(controller, handler).some((guard) => ASKS_FOR_TOKEN in Object(guard));
  if (asks && (rule === undefined || rule.kind === 'own')) return ANY_TOKEN;
  if (rule?.kind !== 'roles') return rule ?? { kind: 'undeclared' };
  return { ...rule, openWrite: Reflect.hasMetadata(OPEN_WRITE, handler) };
}

/** By class first, because classes with different rules can inherit the same method. */
const knownRules = new WeakMap<object, WeakMap<object, AccessRule>>();

/** `accessRuleOf`, remembered, for the path of a call. */
export function knownRuleOf(type: object, handler: object): AccessRule {
  let rules = knownRules.get(type);
  if (!rules) knownRules.set(type, (rules = new WeakMap()));
  let rule = rules.get(handler);
  if (!rule) rules.set(handler, (rule = accessRuleOf(type, handler)));
  return rule;
}

function handlerRuleOf(controller: object, handler: object): AccessRule | undefined {
  const own = functionRuleOf(handler);
  const { prototype } = controller as { prototype?: Methods };
  if (own || !prototype) return own;
  // An instance can replace its method, as `this.list = this.list.bind(this)` does.
  const names = new MetadataScanner().getAllMethodNames(prototype);
  const boundName = (handler as { name?: string }).name?.replace(/^(bound )+/, '');
  const name =
    names.find((each) => prototype[each] === handler) ?? names.find((each) => each === boundName);
  if (name !== undefined) return methodRuleOf(prototype, name);
  // It could stand for any of the methods, so the class's rule must not open it.
  const inDoubt = names.some((each) => restricts(methodRuleOf(prototype, each)));
  return inDoubt ? { kind: 'deny' } : undefined;
}
