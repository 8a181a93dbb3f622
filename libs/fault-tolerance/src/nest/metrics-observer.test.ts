import { Injectable } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { Bulkhead, CircuitBreaker, Fallback, type GuardOptions, Retry, Timeout } from '../index.js';
import { fail, outcomeOf, startCall } from '../work.fixture.js';
import { type RecordingSink, startGuardedApp } from './app.fixture.js';

const MILLISECOND = 1e6;

/** The metrics that have moved, without their common prefix and tag. */
function moved(sink: RecordingSink) {
  const entries = Object.entries(sink.read()).filter(([, value]) => !/^0?$/.test(String(value)));
  return Object.fromEntries(
    entries.map(([id, value]) => [
      id.replace(/^ft\.|method=Books\.find,|,?method=Books\.find/g, ''),
      value,
    ]),
  );
}

async function measured(options: GuardOptions<unknown>) {
  const running = await startGuardedApp();
  const guarded = running.guards.create('Books/find', options);
  return { ...running, guarded, start: () => startCall(guarded, running.clock) };
}

@Injectable()
class Books {
  @Fallback(() => [])
  @Retry()
  @CircuitBreaker()
  @Timeout()
  @Bulkhead({ waitingTaskQueue: 1 })
  async find() {}
}

describe('ft metrics', () => {
  it('all exist in the base scope before the first call', async () => {
    await using running = await startGuardedApp({ providers: [Books] });
    const { metrics } = running.sink;
    const series = new Map<string, number>();
    for (const { name, unit } of metrics) {
      const family = unit ? `${name} in ${unit}` : name;
      series.set(family, (series.get(family) ?? 0) + 1);
    }
    expect(Object.fromEntries(series)).toEqual({
      'ft.invocations.total': 4,
      'ft.retry.calls.total': 8,
      'ft.retry.retries.total': 1,
      'ft.timeout.calls.total': 2,
      'ft.timeout.executionDuration in nanoseconds': 1,
      'ft.circuitbreaker.calls.total': 3,
      'ft.circuitbreaker.opened.total': 1,
      'ft.circuitbreaker.state.total in nanoseconds': 3,
      'ft.circuitbreaker.state.current': 3,
      'ft.bulkhead.calls.total': 2,
      'ft.bulkhead.executionsRunning': 1,
      'ft.bulkhead.executionsWaiting': 1,
      'ft.bulkhead.runningDuration in nanoseconds': 1,
      'ft.bulkhead.waitingDuration in nanoseconds': 1,
    });
    expect(new Set(metrics.map(({ scope }) => scope))).toEqual(new Set(['base']));
    expect(moved(running.sink)).toEqual({ 'circuitbreaker.state.current{state=closed}': 1 });
  });

  it.each([
    ['MP_Fault_Tolerance_Metrics_Enabled', []],
    ['MP_Fault_Tolerance_NonFallback_Enabled', ['ft.invocations.total']],
  ])('with %s=false leave %j', async (key, names) => {
    await using running = await startGuardedApp({
      providers: [Books],
      settings: { [key]: 'false' },
    });
    expect([...new Set(running.sink.metrics.map(({ name }) => name))]).toEqual(names);
  });

  it('count calls by their fallback and by why their retries ended', async () => {
    await using app = await measured({
      fallback: { value: () => 'spare', skipOn: [(error) => error === 'fatal'] },
      retry: {
        maxRetries: 2,
        abortOn: [(error) => error === 'fatal'],
        leastDelay: (error) => (error === 'later' ? 200_000 : 0),
      },
    });
    for (const error of ['fatal', 'later', 'down'])
      void outcomeOf(app.guarded.execute(() => fail(error)));
    void app.guarded.execute(({ number }) => number > 1 || fail());
    await app.clock.advance(1000);
    expect(moved(app.sink)).toEqual({
      'invocations.total{fallback=applied,result=valueReturned}': 2,
      'invocations.total{fallback=notApplied,result=exceptionThrown}': 1,
      'invocations.total{fallback=notApplied,result=valueReturned}': 1,
      'retry.calls.total{retried=false,retryResult=exceptionNotRetryable}': 1,
      'retry.calls.total{retried=false,retryResult=maxDurationReached}': 1,
      'retry.calls.total{retried=true,retryResult=maxRetriesReached}': 1,
      'retry.calls.total{retried=true,retryResult=valueReturned}': 1,
      'retry.retries.total{}': 3,
    });
  });

  it('follow a breaker through its states, as the log does', async () => {
    await using app = await measured({ circuitBreaker: { requestVolumeThreshold: 1, delay: 100 } });
    const failOnce = () => outcomeOf(app.guarded.execute(() => fail()));
    await app.clock.advance(5);
    for (const wait of [0, 100, 100]) {
      await failOnce();
      await app.clock.advance(wait);
    }
    const trial = app.start();
    await app.clock.advance(7);
    expect(moved(app.sink)).toMatchObject({ 'circuitbreaker.state.current{state=halfOpen}': 1 });
    trial.runs[0]!.resolve();
    await app.clock.advance(3);
    expect(moved(app.sink)).toEqual({
      'invocations.total{fallback=notDefined,result=exceptionThrown}': 3,
      'invocations.total{fallback=notDefined,result=valueReturned}': 1,
      'circuitbreaker.calls.total{circuitBreakerResult=circuitBreakerOpen}': 1,
      'circuitbreaker.calls.total{circuitBreakerResult=failure}': 2,
      'circuitbreaker.calls.total{circuitBreakerResult=success}': 1,
      'circuitbreaker.opened.total{}': 1,
      'circuitbreaker.state.current{state=closed}': 1,
      'circuitbreaker.state.total{state=closed}': 8 * MILLISECOND,
      'circuitbreaker.state.total{state=halfOpen}': 7 * MILLISECOND,
      'circuitbreaker.state.total{state=open}': 200 * MILLISECOND,
    });
    const lines = app.logs.filter((line) => line.includes('circuit breaker'));
    expect(
      lines.map((line) => line.replace('The circuit breaker of Books/find went ', '')),
    ).toEqual([
      'warn: from closed to open',
      'info: from open to halfOpen',
      'warn: from halfOpen to open',
      'info: from open to halfOpen',
      'info: from halfOpen to closed',
    ]);
  });

  it('time attempts in the bulkhead, its queue and the timeout', async () => {
    await using app = await measured({ timeout: 100, bulkhead: { value: 1, waitingTaskQueue: 1 } });
    const [first] = [app.start(), app.start(), app.start()];
    expect(moved(app.sink)).toMatchObject({ 'bulkhead.executionsWaiting{}': 1 });
    await app.clock.advance(30);
    first.runs[0]!.resolve();
    await app.clock.advance(70);
    expect(moved(app.sink)).toEqual({
      'invocations.total{fallback=notDefined,result=exceptionThrown}': 2,
      'invocations.total{fallback=notDefined,result=valueReturned}': 1,
      'timeout.calls.total{timedOut=false}': 2,
      'timeout.calls.total{timedOut=true}': 1,
      'timeout.executionDuration{}': [0, 30 * MILLISECOND, 100 * MILLISECOND],
      'bulkhead.calls.total{bulkheadResult=accepted}': 2,
      'bulkhead.calls.total{bulkheadResult=rejected}': 1,
      'bulkhead.executionsRunning{}': 1,
      'bulkhead.runningDuration{}': [30 * MILLISECOND],
      'bulkhead.waitingDuration{}': [0, 30 * MILLISECOND],
    });
  });

  it('add up guards of one name, and have no waiting metrics without a queue', async () => {
    await using app = await measured({ bulkhead: 1 });
    app.start();
    startCall(app.guards.create('Books/find', { bulkhead: 1 }), app.clock);
    expect(moved(app.sink)).toMatchObject({ 'bulkhead.executionsRunning{}': 2 });
    expect(app.sink.metrics.filter(({ name }) => /waiting/i.test(name))).toEqual([]);
  });
});
