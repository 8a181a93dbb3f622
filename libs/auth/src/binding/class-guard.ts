import {
  type CanActivate,
  type ExecutionContext,
  Inject,
  Injectable,
  Optional,
  type Type,
} from '@nestjs/common';
import { GUARDS_METADATA } from '@nestjs/common/constants.js';
import { unlessMock } from 'bookend/platform';
import { accessRuleOf } from '../access-rule.js';
import { restricts } from '../declarations.js';
import { guardsOf } from '../guards-of.js';

export const ENFORCER = Symbol('enforcer of access rules');

/** What AuthModule provides under `ENFORCER`. Each of these steps throws at a rule that cannot hold. */
export interface Enforcer extends CanActivate {
  /** Nest holds a bare prototype in the place of a provider that it has not constructed. */
  readonly isMade: true;
  beforeInit(): void;
  beforeMicroservice(): void;
  afterLazyLoad(): void;
}

/** Every class of this process that carries the guard, whether or not an app provides it. */
export const guardedClasses = new Set<Type>();

/**
 * Travels with a class, so it runs where global guards do not: on a connected microservice, and in
 * an app that lacks AuthModule. Nest makes one for each module that has such a class.
 */
@Injectable()
export class ClassGuard implements CanActivate {
  private readonly enforcer: Enforcer | undefined;

  constructor(@Optional() @Inject(ENFORCER) enforcer?: Enforcer) {
    this.enforcer = unlessMock(enforcer, 'isMade');
  }

  canActivate(context: ExecutionContext): ReturnType<CanActivate['canActivate']> {
    if (this.enforcer) return this.enforcer.canActivate(context);
    return !restricts(accessRuleOf(context.getClass(), context.getHandler()));
  }
}

export function attachClassGuard(type: Type): void {
  guardedClasses.add(type);
  // Behind a decorator's Proxy, the class that a module lists is not the constructor of its instances.
  for (const each of [type, type.prototype.constructor as Type]) {
    if (hasClassGuard(each)) continue;
    Reflect.defineMetadata(GUARDS_METADATA, [ClassGuard, ...guardsOf(each)], each);
  }
}

export function hasClassGuard(type: Type): boolean {
  return guardsOf(type).includes(ClassGuard);
}
