import { Scope } from '@nestjs/common';
import type { DiscoveryService } from '@nestjs/core';
import { MetricDefinitionError } from '../registry/definition.js';
import type { GaugeSource, MetricRegistry } from '../registry/metric-registry.js';
import { attach, declarationsOf, definitionOf } from './declarations.js';

/** Registers what the app's classes declare, so that every metric is there before its first call. */
export function registerDeclared(discovery: DiscoveryService, registry: MetricRegistry): void {
  // A set, since one instance may be provided under several tokens.
  const singletons = new Set<object>();
  for (const wrapper of [...discovery.getProviders(), ...discovery.getControllers()]) {
    const isSingleton = wrapper.isDependencyTreeStatic() && wrapper.scope !== Scope.TRANSIENT;
    const target: unknown = isSingleton ? wrapper.instance : wrapper.metatype?.prototype;
    if (typeof target !== 'object' || target === null) continue;
    if (isSingleton) singletons.add(target);
    else registerWithoutInstance(target, registry);
  }
  for (const instance of singletons) {
    // Nest injects nothing into what `useValue` and `useFactory` provide.
    attach(instance, registry);
    registerGauges(instance, registry);
  }
}

function registerWithoutInstance(prototype: object, registry: MetricRegistry): void {
  for (const declaration of declarationsOf(prototype)) {
    const definition = definitionOf(prototype, declaration);
    if (!declaration.instrument) {
      const reason = `a gauge needs a singleton to read, and ${prototype.constructor.name} is request-scoped or transient`;
      throw new MetricDefinitionError(definition.name, reason);
    }
    declaration.instrument.obtain(registry, definition);
  }
}

function registerGauges(instance: object, registry: MetricRegistry): void {
  const gauges = declarationsOf(instance).filter(({ instrument }) => !instrument);
  // By member, so that a subclass's gauge replaces the one that it overrides.
  for (const [member, declaration] of new Map(gauges.map((each) => [each.member, each]))) {
    registry.gauge(definitionOf(instance, declaration), () => {
      const value = Reflect.get(instance, member) as GaugeSource | ReturnType<GaugeSource>;
      return typeof value === 'function' ? value.call(instance) : value;
    });
  }
}
