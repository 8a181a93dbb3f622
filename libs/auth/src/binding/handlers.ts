import type { Type } from '@nestjs/common';
import { CONTROLLER_WATERMARK, PATH_METADATA } from '@nestjs/common/constants.js';
import { MetadataScanner, type ModulesContainer } from '@nestjs/core';
import { type AccessRule, accessRuleOf } from '../access-rule.js';
import { classRuleOf, homeOf, lineageOf, restricts } from '../declarations.js';

export type NestModule = NonNullable<ReturnType<ModulesContainer['get']>>;

/** How Nest calls a method. An operation is a GraphQL query or mutation; a reference, federation's. */
export type HandlerKind =
  'route' | 'message' | 'socket' | 'operation' | 'subscription' | 'field' | 'reference';

export interface Method {
  readonly name: string;
  /** `Class.method`, for messages. */
  readonly title: string;
  readonly callback: object;
  readonly rule: AccessRule;
  /** Empty for a method that no transport calls. */
  readonly kinds: readonly HandlerKind[];
}

// Spelled out, since an app need not have the packages that export them.
const MESSAGE_HANDLER = 'microservices:handler_type';
const GATEWAY = 'websockets:is_gateway';
const SOCKET_HANDLER = 'websockets:message_mapping';
const RESOLVER_TYPE = 'graphql:resolver_type';
const FIELD_RESOLVER = 'graphql:resolve_property';
const REFERENCE_RESOLVER = 'graphql:resolve_reference';

/** The classes that a module lists. Until a factory has run, its token is the only sign of one. */
export function classesIn(module: NestModule): Type[] {
  const { controllers, providers, injectables, middlewares } = module;
  return [controllers, providers, injectables, middlewares]
    .flatMap((members) => [...members.values()])
    .map(({ metatype, inject, instance, token }): unknown => {
      if (metatype && !inject) return metatype;
      return instance ? classOf(instance) : inject && token;
    })
    .filter(isClass);
}

export function classOf(instance: unknown): Type | undefined {
  const type: unknown = instance && Object.getPrototypeOf(instance)?.constructor;
  return isClass(type) ? type : undefined;
}

function isClass(type: unknown): type is Type {
  return typeof type === 'function' && type !== Function && type.prototype !== undefined;
}

export function classesOf(modules: ModulesContainer): Type[] {
  return [...new Set([...modules.values()].flatMap(classesIn))];
}

export function methodsOf(type: Type): Method[] {
  const prototype = type.prototype as Record<string, object>;
  return new MetadataScanner().getAllMethodNames(prototype).map((name) => {
    const callback = prototype[name] as object;
    return {
      name,
      title: `${type.name}.${name}`,
      callback,
      rule: accessRuleOf(type, callback),
      kinds: kindsOf(type, callback),
    };
  });
}

/** Whether a @RolesAllowed or @DenyAll bears on the class, or on a handler that was copied into it. */
export function hasRestriction(type: Type): boolean {
  return (
    restricts(classRuleOf(type)) ||
    methodsOf(type).some(
      ({ rule, callback, kinds }) =>
        restricts(rule) || (kinds.length > 0 && foreignHomeOf(type, callback) !== undefined),
    )
  );
}

/** The class with a rule from which a mixin or a decorator copied the method. */
export function foreignHomeOf(type: Type, callback: object): Type | undefined {
  const home = homeOf(callback);
  return home && !lineageOf(type.prototype).includes(home.prototype) ? home : undefined;
}

export function isController(type: Type): boolean {
  return Reflect.hasMetadata(CONTROLLER_WATERMARK, type);
}

export function isGateway(type: Type): boolean {
  return Reflect.hasMetadata(GATEWAY, type);
}

export function kindsOf(type: Type, callback: object): HandlerKind[] {
  const has = (key: string): boolean => Reflect.hasMetadata(key, callback);
  const resolves: unknown =
    Reflect.getMetadata(RESOLVER_TYPE, callback) ?? Reflect.getMetadata(RESOLVER_TYPE, type);
  // Schema first, every method of `@Resolver('Query')` is a query.
  const isRoot =
    Reflect.getMetadata('graphql:resolver_type_reference', has(RESOLVER_TYPE) ? callback : type) !==
    true;
  const kinds: Record<HandlerKind, boolean> = {
    route: has(PATH_METADATA) && isController(type),
    message: has(MESSAGE_HANDLER) && isController(type),
    socket: has(SOCKET_HANDLER) && isGateway(type),
    operation: isRoot && (resolves === 'Query' || resolves === 'Mutation'),
    subscription: isRoot && resolves === 'Subscription',
    field: has(FIELD_RESOLVER),
    reference: has(REFERENCE_RESOLVER),
  };
  return (Object.keys(kinds) as HandlerKind[]).filter((kind) => kinds[kind]);
}
