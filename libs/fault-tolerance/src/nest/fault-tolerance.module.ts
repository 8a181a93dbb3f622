import {
  Global,
  Logger,
  Module,
  type OnApplicationBootstrap,
  type OnModuleInit,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { ConfigModule } from 'bookend/config';
import { gatherProblems } from '../definition/definition-error.js';
import { CircuitBreakers } from './circuit-breakers.js';
import { ConfiguredOverrides } from './configured-overrides.js';
import { GuardBuilder } from './guard-builder.js';
import { GuardFactory } from './guard-factory.js';
import { coverMethods } from './guarded-method.js';
import { METHOD_GUARDS, MethodGuards } from './method-guards.js';
import { RefusalFilter } from './refusal-filter.js';
import { FaultToleranceSettings, PolicySettings } from './settings.js';

/**
 * Import it once. It is global, so that a decorated class in any module finds its guards.
 * @example
 * ```ts
 * @Module({ imports: [FaultToleranceModule], providers: [Reviews] })
 * export class AppModule {}
 * ```
 */
@Global()
@Module({
  imports: [ConfigModule.forFeature(FaultToleranceSettings, PolicySettings)],
  providers: [
    CircuitBreakers,
    ConfiguredOverrides,
    GuardBuilder,
    GuardFactory,
    MethodGuards,
    RefusalFilter,
  ],
  exports: [CircuitBreakers, GuardFactory, MethodGuards],
})
export class FaultToleranceModule implements OnModuleInit, OnApplicationBootstrap {
  constructor(
    private readonly modules: ModulesContainer,
    private readonly methodGuards: MethodGuards,
    private readonly configured: ConfiguredOverrides,
  ) {}

  /** Makes every guard now, so that a bad one stops start-up and the metrics begin at zero. */
  onModuleInit(): void {
    const wrappers = [...this.modules.values()].flatMap(({ providers, controllers, injectables }) =>
      [providers, controllers, injectables].flatMap((members) => [...members.values()]),
    );
    gatherProblems(wrappers, ({ instance, metatype }) => {
      const isObject = typeof instance === 'object' && instance !== null;
      const type: unknown = isObject ? instance.constructor : metatype;
      if (typeof type !== 'function') return;
      coverMethods(type.prototype as object);
      if (this.methodGuards.of(type).size === 0) return;
      // Nest injects nothing into what a factory or value provider supplies.
      if (isObject) Reflect.set(instance, METHOD_GUARDS, this.methodGuards);
    });
  }

  onApplicationBootstrap(): void {
    const logger = new Logger('FaultTolerance');
    for (const warning of this.configured.unused()) logger.warn(warning);
  }
}
