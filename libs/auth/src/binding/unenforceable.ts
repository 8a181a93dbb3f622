import type { Type } from '@nestjs/common';
import { isDeepStrictEqual } from 'node:util';
import {
  classRuleOf,
  lineageOf,
  methodRuleOf,
  ownerOf,
  restricts,
  ruleByName,
} from '../declarations.js';
import { guardedClasses } from './class-guard.js';
import { foreignHomeOf, isController, type Method, methodsOf } from './handlers.js';

const HANDLERS = 'a route, a message handler, a @SubscribeMessage() method or a resolver';

/** Each rule of the class that would not hold, with what to change. */
export function unenforceableRules(
  type: Type,
  closesUndeclared: (handler: Method) => boolean,
): string[] {
  const methods = methodsOf(type);
  const handlers = methods.filter(({ kinds }) => kinds.length > 0);
  const faults = methods
    .filter(
      ({ kinds, name }) => kinds.length === 0 && restricts(methodRuleOf(type.prototype, name)),
    )
    .map(
      ({ title }) => `${title} has a rule, but no guard runs for it. Move the rule to ${HANDLERS}.`,
    );
  if (restricts(classRuleOf(type)) && handlers.length === 0 && !isController(type)) {
    faults.push(`${type.name} has a rule, but no handler. Move the rule to ${HANDLERS}.`);
  }
  for (const handler of handlers) {
    const isClosed =
      handler.rule.kind === 'deny' ||
      (handler.rule.kind === 'undeclared' &&
        closesUndeclared(handler) &&
        !handler.kinds.includes('field'));
    const fault = isClosed ? undefined : lostRuleOf(type, handler);
    if (fault) faults.push(`${handler.title} ${fault}`);
  }
  return faults;
}

/** No module lists the classes of a GraphQL schema, so these are sought in the whole process. */
export function rulesOnGraphqlTypes(): string[] {
  return [...guardedClasses]
    .filter((type) => Reflect.hasMetadata('graphql:class_type', type))
    .filter((type) => methodsOf(type).every(({ kinds }) => kinds.length === 0))
    .map(({ name }) => `${name} is a GraphQL type. Move its rule to a @ResolveField() method.`);
}

/** How the handler came to lack a rule that was declared for it. */
function lostRuleOf(type: Type, handler: Method): string | undefined {
  const { name, callback } = handler;
  const own = methodRuleOf(type.prototype, name);
  const written = ruleByName(ownerOf(type.prototype, name) ?? type.prototype, name);
  if (restricts(written) && !isDeepStrictEqual(written, own)) {
    return 'has two rules, since a method with another one was copied over it. Keep one of them.';
  }
  const home = own ? undefined : foreignHomeOf(type, callback);
  if (home && !isDeepStrictEqual(classRuleOf(home), classRuleOf(type))) {
    return (
      `was copied from ${home.name} without the rule of that class. ` +
      `Put the rule on the method, or give ${type.name} the same one.`
    );
  }
  return dropsInheritedRule(type, handler)
    ? 'overrides a method that has a rule. Give it a rule of its own.'
    : undefined;
}

function dropsInheritedRule(type: Type, { name, rule }: Method): boolean {
  if (methodRuleOf(type.prototype, name)) return false;
  const base = lineageOf(type.prototype).find((prototype) => methodRuleOf(prototype, name));
  const inherited = base && methodRuleOf(base, name);
  if (!base || !restricts(inherited)) return false;
  if (rule.kind !== 'roles') return true;
  // Roles that a subclass names for all its handlers are as deliberate as a method's.
  const classRule = classRuleOf(type);
  return classRule === classRuleOf(base.constructor) && !isDeepStrictEqual(classRule, inherited);
}
