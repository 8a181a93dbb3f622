import {
  type CanActivate,
  type ExecutionContext,
  Inject,
  Injectable,
  type OnModuleInit,
  Optional,
  type Type,
} from '@nestjs/common';
import { GUARDS_METADATA } from '@nestjs/common/constants.js';
import { ModulesContainer } from '@nestjs/core';
import { StartupError } from 'bookend/platform';
import { accessRuleOf, classRuleOf, restricts } from '../access-rule.js';
import { classesOf, methodsOf } from './handlers.js';

export const ENFORCER = Symbol('enforcer of access rules');

/** What AuthModule provides under `ENFORCER`. */
export interface Enforcer extends CanActivate {
  coverNewClasses(): void;
}

/** Every class of this process that carries the guard, whether or not an app provides it. */
export const guardedClasses = new Set<Type>();

/**
 * Travels with a class, so it runs where global guards do not: on a connected microservice, and in
 * an app that lacks AuthModule. Nest makes one for each module that has such a class.
 */
@Injectable()
export class ClassGuard implements CanActivate, OnModuleInit {
  constructor(
    private readonly modules: ModulesContainer,
    @Optional() @Inject(ENFORCER) private readonly enforcer?: Enforcer,
  ) {
    // A lazily loaded module gets no life-cycle hook, so this is the only sign of it.
    enforcer?.coverNewClasses();
  }

  /** Not in the constructor, so that a unit test can compile a controller by itself. */
  onModuleInit(): void {
    if (this.enforcer) return;
    const names = classesOf(this.modules)
      .filter(
        (type) =>
          restricts(classRuleOf(type)) || methodsOf(type).some(({ rule }) => restricts(rule)),
      )
      .map(({ name }) => name);
    if (names.length === 0) return;
    throw new StartupError(
      `Nothing enforces the @RolesAllowed or @DenyAll of ${names.join(', ')}. ` +
        "Add AuthModule to the imports of the app's module.",
    );
  }

  canActivate(context: ExecutionContext): ReturnType<CanActivate['canActivate']> {
    if (this.enforcer) return this.enforcer.canActivate(context);
    return !restricts(accessRuleOf(context.getClass(), context.getHandler()));
  }
}

export function attachClassGuard(type: Type): void {
  guardedClasses.add(type);
  if (hasClassGuard(type)) return;
  Reflect.defineMetadata(GUARDS_METADATA, [ClassGuard, ...guardsOn(type)], type);
}

export function hasClassGuard(type: Type): boolean {
  return guardsOn(type).includes(ClassGuard);
}

/** What `@UseGuards` has put on a class or method. */
export function guardsOn(target: object): unknown[] {
  return (Reflect.getMetadata(GUARDS_METADATA, target) ?? []) as unknown[];
}
