import {
  Injectable,
  Logger,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
  type OnModuleInit,
  Optional,
} from '@nestjs/common';
import { DiscoveryService } from '@nestjs/core';
import { Clock, StartupError, systemClock } from 'bookend/platform';
import type { Check } from '../check.js';
import type { CheckValues, ProbeValues } from '../check-fields.js';
import { CheckSettings, sameName } from '../check-settings.js';
import { HealthRegistry } from '../health-registry.js';
import { HealthSettings } from '../health-settings.js';
import { safeMessage } from '../safe-text.js';
import { PROBES } from './catalogue.js';
import type { Probe } from './probe.js';

/** Registers a check for each `health.checks.<name>.probe`. */
@Injectable()
export class ConfiguredProbes
  implements OnModuleInit, OnApplicationBootstrap, OnApplicationShutdown
{
  private readonly closing = new AbortController();

  constructor(
    private readonly settings: HealthSettings,
    private readonly checks: CheckSettings,
    private readonly registry: HealthRegistry,
    private readonly discovery: DiscoveryService,
    @Optional() private readonly clock: Clock = systemClock,
  ) {}

  async onModuleInit(): Promise<void> {
    for (const [name, values] of this.checks.entries) {
      if (!values.probe) continue;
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
        closed: closing.signal,
      });
    } catch (error) {
      const reason = error instanceof StartupError ? error.message : safeMessage(error);
      throw new StartupError(`The ${values.probe} probe "${name}" cannot start: ${reason}`);
    }
  }
}
