import {
  type ExecutionContext,
  Injectable,
  type OnApplicationBootstrap,
  type Type,
} from '@nestjs/common';
import { ExternalContextCreator, ModulesContainer } from '@nestjs/core';
import { StartupError } from 'bookend/platform';
import { AuthGuard } from '../auth.guard.js';
import { attachClassGuard, ClassGuard, type Enforcer, hasClassGuard } from './class-guard.js';
import { classesIn, classesOf, classOf, methodsOf, type NestModule } from './handlers.js';
import { guardResolvers, keepOffFastPath } from './resolvers.js';
import { StartupReview } from './startup-review.js';

/** Brings the guard to the handlers that Nest would call without its global guards. */
@Injectable()
export class RuleBinder implements Enforcer, OnApplicationBootstrap {
  readonly isMade = true;
  private readonly bound = new WeakSet<Type>();
  private readonly watched = new WeakSet<object>();
  private state: 'new' | 'started' | 'refused' = 'new';

  constructor(
    private readonly modules: ModulesContainer,
    private readonly guard: AuthGuard,
    private readonly review: StartupReview,
    contextCreator: ExternalContextCreator,
  ) {
    guardResolvers(contextCreator, guard);
  }

  beforeInit(): void {
    try {
      this.review.report(this.cover());
      this.state = 'started';
    } catch (error) {
      // A connected microservice may be listening already, and init is the first to see middleware.
      this.state = 'refused';
      throw error;
    }
  }

  /** The checkpoints lean on Nest's internals. Should Nest ever pass them by, the app must not serve. */
  onApplicationBootstrap(): void {
    if (this.state !== 'new') return;
    this.state = 'refused';
    throw new StartupError(
      'The access rules were not reviewed: bookend/auth does not support this version of Nest, ' +
        'or the app has two copies of @nestjs/core.',
    );
  }

  beforeMicroservice(): void {
    this.cover();
  }

  afterLazyLoad(): void {
    const classes = this.cover();
    // Until init, the app may still add the global guards that the report looks for.
    if (this.state === 'started') this.review.report(classes);
  }

  /** HTTP routes always pass the global guard, and are not judged twice. */
  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    if (this.state === 'refused') return false;
    return context.getType() === 'http' || this.guard.canActivate(context);
  }

  /** Checks and binds the app's classes, and gives them. */
  private cover(): Type[] {
    const classes = classesOf(this.modules);
    this.review.check(classes);
    for (const module of this.modules.values()) {
      for (const type of classesIn(module)) {
        if (!this.bound.has(type)) this.bindClass(type);
        if (hasClassGuard(type)) this.provideClassGuard(module);
      }
      this.watchFactories(module);
    }
    return classes;
  }

  /** A factory that runs for each request shows its class only then. */
  private watchFactories({ providers }: NestModule): void {
    for (const provider of providers.values()) {
      const { inject, instance, isAlias, metatype } = provider;
      if (!inject || !metatype || instance || isAlias || this.watched.has(provider)) continue;
      this.watched.add(provider);
      provider.metatype = async (...dependencies: unknown[]): Promise<unknown> => {
        const product: unknown = await Reflect.apply(metatype, provider, dependencies);
        const type = classOf(product);
        if (type) this.review.check([type]);
        return product;
      };
    }
  }

  private bindClass(type: Type): void {
    this.bound.add(type);
    // A decorator's Proxy does not share the metadata of the class behind it.
    if (hasClassGuard(type.prototype.constructor as Type)) attachClassGuard(type);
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
