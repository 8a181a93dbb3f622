import { Injectable, type OnModuleInit } from '@nestjs/common';
import { DiscoveryService, MetadataScanner } from '@nestjs/core';
import { StartupError } from 'bookend/platform';
import type { Check } from './check.js';
import { type Declaration, declarationOf } from './decorators.js';
import { HealthRegistry } from './health-registry.js';

type Provider = Partial<Record<string, Check['check']>>;

/** Registers the checks that decorators declare on the app's providers and controllers. */
@Injectable()
export class DeclaredChecks implements OnModuleInit {
  /** One instance may be provided under several tokens, and Nest 11 may call the hook twice. */
  private readonly seen = new WeakSet<object>();

  constructor(
    private readonly discovery: DiscoveryService,
    private readonly scanner: MetadataScanner,
    private readonly registry: HealthRegistry,
  ) {}

  onModuleInit(): void {
    const { seen } = this;
    for (const wrapper of [...this.discovery.getProviders(), ...this.discovery.getControllers()]) {
      const instance = wrapper.instance as Provider | null | undefined;
      if (typeof instance !== 'object' || !instance?.constructor || seen.has(instance)) continue;
      seen.add(instance);
      for (const [method, declared] of this.declarationsOn(instance)) {
        if (wrapper.isTransient || !wrapper.isDependencyTreeStatic()) {
          throw new StartupError(
            `The health check ${declared.name} is on a provider that is not a singleton; move it to one`,
          );
        }
        const check = instance[method]?.bind(instance);
        if (!check)
          throw new StartupError(`The health check ${declared.name} needs a check() method`);
        this.registry.register({ ...declared, check });
      }
    }
  }

  private *declarationsOn(instance: object): Iterable<[string, Declaration & { name: string }]> {
    const type = instance.constructor;
    const onClass = typeof type === 'function' && declarationOf(type);
    if (onClass) yield ['check', { ...onClass, name: onClass.name ?? type.name }];
    const prototype = Object.getPrototypeOf(instance) as Record<string, object> | null;
    for (const method of this.scanner.getAllMethodNames(prototype)) {
      const onMethod = declarationOf(prototype?.[method] ?? {});
      if (onMethod)
        yield [method, { ...onMethod, name: onMethod.name ?? `${type.name}.${method}` }];
    }
  }
}
