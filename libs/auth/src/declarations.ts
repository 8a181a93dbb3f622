import type { Type } from '@nestjs/common';
import type { AccessRule } from './access-rule.js';

/*
 * Where rules are kept. Other decorators replace functions and classes, and mixins copy functions,
 * so a rule is kept both on what was decorated and on the prototype, which outlasts a replacement.
 */
const RULE = Symbol('access rule');
const HOME = Symbol('class whose rule covers the method');

/** The methods that a decorator further up may still replace. */
const unsettled: { prototype: object; name: string; rule: AccessRule }[] = [];

/** Whether the rule turns somebody away, so that ignoring it would open a door. */
export function restricts(rule: AccessRule | undefined): rule is AccessRule {
  return rule?.kind === 'roles' || rule?.kind === 'deny';
}

export function declareOnClass(type: Type, rule: AccessRule): void {
  const prototype = type.prototype as object;
  if (ownRuleOf(type) ?? ownRuleOf(prototype)) throw secondRule(type.name);
  Reflect.defineMetadata(RULE, rule, type);
  Reflect.defineMetadata(RULE, rule, prototype);
  if (!restricts(rule)) return;
  for (const name of Object.getOwnPropertyNames(prototype)) {
    const method = name !== 'constructor' && ownMethodOf(prototype, name);
    if (method && !homeOf(method)) Reflect.defineMetadata(HOME, type, method);
  }
}

export function declareOnMethod(
  prototype: object,
  name: string,
  descriptor: PropertyDescriptor,
  rule: AccessRule,
): void {
  const method = unshared(prototype, name, descriptor);
  if (ownRuleOf(method) ?? ruleByName(prototype, name)) {
    throw secondRule(`${prototype.constructor.name}.${name}`);
  }
  Reflect.defineMetadata(RULE, rule, method);
  Reflect.defineMetadata(RULE, rule, prototype, name);
  if (restricts(rule)) unsettled.push({ prototype, name, rule });
}

/** An inherited function is every heir's, so the one that is given a rule gets its own copy. */
function unshared(prototype: object, name: string, descriptor: PropertyDescriptor): object {
  const method = descriptor.value as (...parameters: unknown[]) => unknown;
  const base = ownerOf(Object.getPrototypeOf(prototype) as object, name);
  if (!base || ownMethodOf(base, name) !== method) return method;
  function copy(this: unknown, ...parameters: unknown[]): unknown {
    return method.apply(this, parameters);
  }
  // Nest's metadata is looked up along the prototype chain.
  Object.setPrototypeOf(Object.defineProperty(copy, 'name', { value: name }), method);
  Object.defineProperty(prototype, name, { value: copy, writable: true, configurable: true });
  descriptor.value = copy;
  return copy;
}

/** The class's own rule, or else that of the nearest class it extends. */
export function classRuleOf(type: object): AccessRule | undefined {
  const prototypes = lineageOf((type as Partial<Type>).prototype as object | undefined);
  const holders = [type, ...prototypes.flatMap((each) => [each, each.constructor])];
  return holders.map(ownRuleOf).find(Boolean);
}

/** The rule that travels with a function, into whichever class it is copied. */
export function functionRuleOf(method: object): AccessRule | undefined {
  for (const { prototype, name, rule } of unsettled.splice(0)) {
    const final = ownMethodOf(prototype, name);
    if (final && !ownRuleOf(final)) Reflect.defineMetadata(RULE, rule, final);
  }
  return Reflect.getMetadata(RULE, method) as AccessRule | undefined;
}

/** The rule written above the method of that name, whatever function stands there. */
export function ruleByName(prototype: object, name: string): AccessRule | undefined {
  return Reflect.getOwnMetadata(RULE, prototype, name) as AccessRule | undefined;
}

/** A method's own rule, as opposed to its class's. */
export function methodRuleOf(prototype: object, name: string): AccessRule | undefined {
  const owner = ownerOf(prototype, name);
  const method = owner && ownMethodOf(owner, name);
  return method && (functionRuleOf(method) ?? ruleByName(owner, name));
}

/** The class that the function was written in, if that class's own rule restricts. */
export function homeOf(method: object): Type | undefined {
  return Reflect.getOwnMetadata(HOME, method) as Type | undefined;
}

/** The prototype from which an instance gets that member. */
export function ownerOf(prototype: object, name: string): object | undefined {
  return lineageOf(prototype).find((each) => Object.hasOwn(each, name));
}

/** The prototype and those that it inherits from, nearest first. */
export function lineageOf(prototype: object | null | undefined): object[] {
  if (!prototype || prototype === Object.prototype) return [];
  return [prototype, ...lineageOf(Object.getPrototypeOf(prototype) as object | null)];
}

function ownRuleOf(holder: object | undefined): AccessRule | undefined {
  return holder && (Reflect.getOwnMetadata(RULE, holder) as AccessRule | undefined);
}

function ownMethodOf(prototype: object, name: string): object | undefined {
  const value: unknown = Object.getOwnPropertyDescriptor(prototype, name)?.value;
  return typeof value === 'function' ? value : undefined;
}

function secondRule(title: string): TypeError {
  return new TypeError(
    `${title} may have only one of @RolesAllowed, @PermitAll, @DenyAll and @OwnGuard.`,
  );
}
