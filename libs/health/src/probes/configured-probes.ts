import {
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
  type OnModuleInit,
  Optional,
} from '@nestjs/common';
import { DiscoveryService, LazyModuleLoader } from '@nestjs/core';
import { TerminusModule } from '@nestjs/terminus';
import { Clock, StartupError, clockOrSystem } from 'bookend/platform';
import type { Check } from '../check.js';
import type { CheckValues, ProbeValues } from '../check-fields.js';
import { CheckSettings, sameName } from '../check-settings.js';
import { HealthRegistry } from '../health-registry.js';
import { HealthSettings } from '../health-settings.js';
import { safeMessage } from '../safe-text.js';
import { PROBES } from './catalogue.js';
import type { Probe } from './probe.js';
import type { Indicators } from './terminus.js';

/** Registers a check for each `health.checks.<name>.probe`. */
@Injectable()
export class ConfiguredProbes
  implements OnModuleInit, OnApplicationBootstrap, OnApplicationShutdown
{
  /** Nest 11 calls a microservice's hooks twice when it is initialised by hand. */
  private readonly added = new Set<string>();
  private readonly closing = new AbortController();
  private readonly clock: Clock;

  constructor(
    private readonly settings: HealthSettings,
    private readonly checks: CheckSettings,
    private readonly registry: HealthRegistry,
    private readonly discovery: DiscoveryService,
    private readonly loader: LazyModuleLoader,
    @Optional() clock?: Clock,
  ) {
    this.clock = clockOrSystem(clock);
  }

  async onModuleInit(): Promise<void> {
    for (const [name, values] of this.checks.entries) {
      if (!values.probe || this.added.has(name)) continue;
      this.added.add(name);
      // One that is switched off loads no driver and never runs, but its groups stay known.
      const check = values.enabled
        ? await this.create(name, PROBES[values.probe], values)
        : () => false;
      this.registry.register({ name, check, kinds: values.groups ? [] : ['readiness'] });
    }
  }

  /** Only a warning, since the app may yet register the check. */
  onApplicationBootstrap(): void {
    for (const name of this.checks.entries.keys()) {
      if (this.registry.names.some((known) => sameName(known, name))) continue;
      new Logger('Health').warn(
        `The settings under health.checks.${name} name no probe, and no check has that name so far`,
      );
    }
  }

  onApplicationShutdown(): void {
    this.closing.abort();
  }

  /** Loaded on demand, so that an app without such a probe gets none of Terminus's providers. */
  private readonly indicators: Indicators = async (type) =>
    (await this.loader.load(() => TerminusModule)).resolve(type);

  private async create(
    name: string,
    probe: Probe,
    values: CheckValues & ProbeValues,
  ): Promise<Check['check']> {
    const { url = '', timeout = this.settings.timeout } = values;
    const { clock, discovery, closing } = this;
    try {
      return await probe.create({
        ...values,
        name,
        url,
        timeout,
        clock,
        discovery,
        indicators: this.indicators,
        closed: closing.signal,
      });
    } catch (error) {
      const reason = error instanceof StartupError ? error.message : safeMessage(error);
      throw new StartupError(`The ${values.probe} probe "${name}" cannot start: ${reason}`);
    }
  }
}
