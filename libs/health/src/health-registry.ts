import { Injectable, Logger, Optional } from '@nestjs/common';
import {
  Clock,
  clockOrSystem,
  type HealthSink,
  MetricSink,
  StartupError,
  unlessMock,
} from 'bookend/platform';
import type { CheckDefinition } from './check.js';
import { CheckGauges } from './check-gauges.js';
import { CheckSettings } from './check-settings.js';
import { configureCheck } from './configure-check.js';
import { HealthLifecycle } from './health-lifecycle.js';
import { HealthSettings } from './health-settings.js';
import { phaseReport } from './phase-reports.js';
import { RegisteredCheck } from './registered-check.js';
import { type HealthReport, reportOf, type Selection } from './report.js';
import { safeMessage } from './safe-text.js';

/** A registered check. `remove` takes it away again. */
export interface Registration {
  remove(): void;
}

/**
 * Every check of one app.
 *
 * @example
 * registry.register({ name: 'bank', kinds: ['readiness'], check: () => bank.isOpen });
 */
@Injectable()
export class HealthRegistry implements HealthSink {
  private readonly checks = new Set<RegisteredCheck>();
  private readonly clock: Clock;
  private readonly gauges: CheckGauges | undefined;

  constructor(
    private readonly settings: HealthSettings,
    private readonly checkSettings: CheckSettings,
    private readonly lifecycle: HealthLifecycle,
    @Optional() clock?: Clock,
    @Optional() metrics?: MetricSink,
  ) {
    this.clock = clockOrSystem(clock);
    const sink = unlessMock(metrics, 'gauge');
    const isRunning = (): boolean => lifecycle.phase === 'running';
    this.gauges = sink && new CheckGauges(sink, this.clock, () => this.select('all'), isRunning);
  }

  /** The names of the checks, those that are switched off included. */
  get names(): string[] {
    return [...this.checks].map(({ definition }) => definition.name);
  }

  register(definition: CheckDefinition): Registration {
    const check = this.prepare(definition);
    const { name, enabled } = check.definition;
    if (enabled && !check.isIn('all')) {
      new Logger('Health').warn(`Check ${name} has no kind and no group, so it never runs`);
    }
    this.checks.add(check);
    this.gauges?.update(name);
    return {
      remove: () => {
        this.checks.delete(check);
        this.gauges?.update(name);
      },
    };
  }

  /** Runs the selected checks in parallel. It never rejects; a group that no check names is DOWN. */
  run(selection: Selection = 'all', { nagios = false } = {}): Promise<HealthReport> {
    const byPhase = (): HealthReport | undefined =>
      phaseReport(this.lifecycle.phase, selection, this.settings);
    const known = typeof selection === 'string' || this.hasGroup(selection.group);
    const settled = known ? byPhase() : { status: 'DOWN' as const, checks: [] };
    if (settled) return Promise.resolve(settled);

    const checks = this.select(selection).filter(
      ({ definition }) => !nagios || definition.nagios !== false,
    );
    return new Promise((answer) => {
      const stopListening = this.lifecycle.onShutdown(() => {
        const report = byPhase();
        if (report) answer(report);
      });
      void Promise.all(checks.map((check) => check.run())).then((entries) => {
        stopListening();
        answer(reportOf(entries.flat()));
      });
    });
  }

  /** A group stays known when its checks are switched off, so that its probe still passes. */
  hasGroup(group: string): boolean {
    return [...this.checks].some(({ definition }) => definition.groups.includes(group));
  }

  private select(selection: Selection): RegisteredCheck[] {
    return [...this.checks].filter((check) => check.isIn(selection));
  }

  private prepare(definition: CheckDefinition): RegisteredCheck {
    try {
      return new RegisteredCheck(
        configureCheck(definition, this.checkSettings, this.settings),
        this.clock,
      );
    } catch (cause) {
      throw new StartupError(
        `The health check "${definition.name}" is not valid: ${safeMessage(cause)}`,
        { cause },
      );
    }
  }
}
