import type { Clock } from 'bookend/platform';
import type { BulkheadDefinition, BulkheadEvents, BulkheadPolicy } from '../core/bulkhead.js';
import type { CircuitBreakerEvents, CircuitState } from '../core/circuit-breaker.js';
import type { FallbackEvents } from '../core/fallback.js';
import type { Policy } from '../core/policy.js';
import { RETRY_RESULTS, type RetryEvents } from '../core/retry.js';
import type { TimeoutEvents } from '../core/timeout.js';
import type { Observer } from '../observer.js';
import { type GuardMetrics, NANOSECONDS_PER_MILLISECOND } from './guard-metrics.js';

/** Registers every tag combination up front, so dashboards see zeros and calls look up nothing. */
export class MetricsObserver implements Observer {
  constructor(
    private readonly metrics: GuardMetrics,
    private readonly clock: Clock,
  ) {}

  fallback(): FallbackEvents {
    const applied = this.invocations('applied');
    const notApplied = this.invocations('notApplied');
    return { ended: (failed, wasApplied) => (wasApplied ? applied : notApplied)(failed) };
  }

  withoutFallback(): Policy {
    const count = this.invocations('notDefined');
    return {
      run: (attempt, next, done) =>
        next(attempt, (failed, outcome) => {
          if (!attempt.call.withdrawn) count(failed);
          done(failed, outcome);
        }),
    };
  }

  retry(): RetryEvents {
    const about = 'Calls, by whether they were retried and why the retries ended.';
    const results = ['retryResult', RETRY_RESULTS] as const;
    const repeated = this.metrics.counters('retry.calls.total', about, results, {
      retried: 'true',
    });
    const single = this.metrics.counters('retry.calls.total', about, results, { retried: 'false' });
    const retries = this.metrics.counter('retry.retries.total', 'Attempts after the first.');
    return {
      retried: () => retries.inc(),
      ended: (result, retried) => (retried ? repeated : single)[result].inc(),
    };
  }

  circuitBreaker(): CircuitBreakerEvents {
    const { metrics, clock } = this;
    const calls = metrics.counters('circuitbreaker.calls.total', 'Attempts, by their outcome.', [
      'circuitBreakerResult',
      ['success', 'failure', 'circuitBreakerOpen'],
    ]);
    const opened = metrics.counter('circuitbreaker.opened.total', 'Moves from closed to open.');
    const spent = { closed: 0, open: 0, halfOpen: 0 };
    let current: CircuitState = 'closed';
    let since = clock.now();
    for (const state of Object.keys(spent) as CircuitState[]) {
      const milliseconds = (): number =>
        spent[state] + (state === current ? clock.now() - since : 0);
      metrics.gauge(
        'circuitbreaker.state.total',
        'Time spent in each state.',
        () => Math.round(milliseconds() * NANOSECONDS_PER_MILLISECOND),
        { state },
        'nanoseconds',
      );
      metrics.gauge(
        'circuitbreaker.state.current',
        '1 for the present state, 0 for the others.',
        () => Number(state === current),
        { state },
      );
    }
    return {
      ended: (result) => calls[result].inc(),
      moved(from, to) {
        const now = clock.now();
        spent[from] += now - since;
        since = now;
        current = to;
        if (from === 'closed') opened.inc();
      },
    };
  }

  timeout(): TimeoutEvents {
    const { metrics } = this;
    const calls = metrics.counters('timeout.calls.total', 'Attempts, by whether they timed out.', [
      'timedOut',
      ['true', 'false'],
    ]);
    const record = metrics.durations('timeout.executionDuration', 'How long attempts took.');
    return {
      ended(timedOut, milliseconds) {
        (timedOut ? calls.true : calls.false).inc();
        record(milliseconds);
      },
    };
  }

  bulkhead(
    { waitingTaskQueue }: BulkheadDefinition,
    policy: () => BulkheadPolicy | undefined,
  ): BulkheadEvents {
    const { metrics } = this;
    const calls = metrics.counters('bulkhead.calls.total', 'Attempts, by whether they got in.', [
      'bulkheadResult',
      ['accepted', 'rejected'],
    ]);
    metrics.gauge('bulkhead.executionsRunning', 'Attempts running.', () => policy()?.running ?? 0);
    const events: BulkheadEvents = {
      arrived: (accepted) => (accepted ? calls.accepted : calls.rejected).inc(),
      ran: metrics.durations('bulkhead.runningDuration', 'How long attempts held a slot.'),
      waited: () => {},
    };
    if (waitingTaskQueue === undefined) return events;
    metrics.gauge('bulkhead.executionsWaiting', 'Attempts queued.', () => policy()?.waiting ?? 0);
    const waited = metrics.durations('bulkhead.waitingDuration', 'How long attempts queued.');
    return { ...events, waited };
  }

  private invocations(fallback: string): (failed: boolean) => void {
    const calls = this.metrics.counters(
      'invocations.total',
      'Calls, by their result and whether a fallback gave it.',
      ['result', ['valueReturned', 'exceptionThrown']],
      { fallback },
    );
    return (failed) => (failed ? calls.exceptionThrown : calls.valueReturned).inc();
  }
}
