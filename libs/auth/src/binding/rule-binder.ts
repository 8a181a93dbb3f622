import { type ExecutionContext, Injectable, type OnModuleInit, type Type } from '@nestjs/common';
import { ExternalContextCreator, ModulesContainer } from '@nestjs/core';
import { AuthGuard } from '../auth.guard.js';
import { attachClassGuard, ClassGuard, type Enforcer, hasClassGuard } from './class-guard.js';
import { classesIn, classesOf, methodsOf, type NestModule } from './handlers.js';
import { guardResolvers, keepOffFastPath } from './resolvers.js';
import { StartupReview } from './startup-review.js';

/** Brings the guard to the handlers that Nest would call without its global guards. */
@Injectable()
export class RuleBinder implements Enforcer, OnModuleInit {
  private readonly bound = new WeakSet<Type>();
  private started = false;

  constructor(
    private readonly modules: ModulesContainer,
    private readonly guard: AuthGuard,
    private readonly review: StartupReview,
    contextCreator: ExternalContextCreator,
  ) {
    guardResolvers(contextCreator, guard);
    // `connectMicroservice` binds its handlers at once, which can be before any life-cycle hook.
    modules.getRpcTargetRegistry().subscribe(() => this.bind());
  }

  onModuleInit(): void {
    this.started = true;
    this.coverNewClasses();
  }

  coverNewClasses(): void {
    if (!this.started) return;
    this.bind();
    this.review.check(classesOf(this.modules));
  }

  /** HTTP routes always pass the global guard, and are not judged twice. */
  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    return context.getType() === 'http' || this.guard.canActivate(context);
  }

  bind(): void {
    for (const module of this.modules.values()) {
      for (const type of classesIn(module)) {
        if (!this.bound.has(type)) this.bindClass(type);
        if (hasClassGuard(type)) this.provideClassGuard(module);
      }
    }
  }

  private bindClass(type: Type): void {
    this.bound.add(type);
    for (const method of methodsOf(type)) {
      // Even with no rule, since such a handler is closed.
      if (method.kinds.includes('message')) attachClassGuard(type);
      keepOffFastPath(method);
    }
  }

  /** Nest skips a guard that it did not find when it scanned the module. */
  private provideClassGuard(module: NestModule): void {
    if (module.injectables.has(ClassGuard)) return;
    const useValue = { canActivate: this.canActivate.bind(this) };
    module.addInjectable({ provide: ClassGuard, useValue }, 'guard');
  }
}
