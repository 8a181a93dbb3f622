import { Injectable, Logger, Optional } from '@nestjs/common';
import { Clock, clockOrSystem, MetricSink, unlessMock } from 'bookend/platform';
import type { CircuitState } from '../core/circuit-breaker.js';
import type { Definition } from '../definition/define.js';
import { PolicyGuard, type SharedPolicies } from '../guard.js';
import { CircuitBreakers } from './circuit-breakers.js';
import { GuardMetrics } from './guard-metrics.js';
import { MetricsObserver } from './metrics-observer.js';
import { FaultToleranceSettings } from './settings.js';

/** Makes guards that run on the app's clock and report to its log and metrics. */
@Injectable()
export class GuardBuilder {
  private readonly logger = new Logger('FaultTolerance');
  private readonly gauges = new Map<string, (() => number)[]>();
  private readonly sink: MetricSink | undefined;
  private readonly clock: Clock;

  constructor(
    private readonly settings: FaultToleranceSettings,
    private readonly breakers: CircuitBreakers,
    @Optional() sink?: MetricSink,
    @Optional() clock?: Clock,
  ) {
    this.sink = unlessMock(sink, 'counter');
    this.clock = clockOrSystem(clock);
  }

  build<Substitute>(
    name: string,
    definition: Definition,
    shared?: SharedPolicies,
  ): PolicyGuard<Substitute> {
    const { clock, sink, gauges } = this;
    const hasPolicy =
      Object.keys(definition).length > 0 || shared?.circuitBreaker || shared?.bulkhead;
    const observer =
      sink && hasPolicy && this.settings.metricsEnabled
        ? new MetricsObserver(new GuardMetrics(name, sink, gauges), clock)
        : undefined;
    const onCircuitChange = (from: CircuitState, to: CircuitState): void => {
      const message = `The circuit breaker of ${name} went from ${from} to ${to}`;
      if (to === 'open') this.logger.warn(message);
      else this.logger.log(message);
    };
    const onRetry = (attempt: number, failure: unknown): void => {
      // The kind alone: nobody else logs a failure that a retry hides, so its text may be private.
      const kind = failure instanceof Error ? failure.name : 'a failure';
      this.logger.log(`Retrying ${name} after ${kind}: attempt ${attempt}`);
    };
    const guard = new PolicyGuard<Substitute>(name, definition, {
      clock,
      observer,
      onCircuitChange,
      onRetry,
      shared,
    });
    if (guard.circuitBreaker) this.breakers.add(name, guard.circuitBreaker);
    return guard;
  }
}
