import { ManualClock } from 'bookend/platform';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Concurrency, Counter, Histogram, Meter, Timer } from '../index.js';
import { Rates } from './rates.js';
import { Reservoir } from './reservoir.js';
import { statisticsOf } from './statistics.js';

it.each([-1, NaN, Infinity])('refuses a step of %s, and keeps its total', (amount) => {
  const clock = new ManualClock();
  const counter = new Counter();
  expect(() => counter.inc(amount)).toThrow(`0 or more; got ${amount}`);
  expect(() => new Meter(clock).mark(amount)).toThrow(RangeError);
  expect(() => new Timer(clock, 1).update(amount)).toThrow(RangeError);
  expect(counter.read()).toBe(0);
});

describe('a meter', () => {
  it('reads 0 until its first tick, adopts that rate, then decays with no timer', async () => {
    const clock = new ManualClock();
    const meter = new Meter(clock);
    meter.mark(10);
    await clock.advance(4000);
    expect(meter.read()).toMatchObject({ count: 10, meanRate: 2.5, oneMinRate: 0 });
    await clock.advance(1000);
    expect(meter.read()).toMatchObject({ oneMinRate: 2, fiveMinRate: 2, fifteenMinRate: 2 });
    await clock.advance(60_000);
    expect(meter.read().oneMinRate).toBeCloseTo(2 * Math.exp(-1), 10);
    expect(meter.read().fiveMinRate).toBeCloseTo(2 * Math.exp(-1 / 5), 10);
    expect(meter.read().fifteenMinRate).toBeCloseTo(2 * Math.exp(-1 / 15), 10);
    expect(clock.pendingTimers).toBe(0);
  });

  it('gives the rate that a tick every five seconds would', () => {
    const eventsPerTick = fc.array(fc.oneof(fc.constant(0), fc.nat(100)), { minLength: 1 });
    const agrees = fc.property(eventsPerTick, (ticks) => {
      const rates = new Rates(0);
      ticks.forEach((events, tick) => events > 0 && rates.add(events, tick * 5000 + 1234));
      const expected = ticks
        .map((events) => events / 5)
        .reduce((average, rate) => average + (1 - Math.exp(-5 / 60)) * (rate - average));
      expect(rates.read(ticks.length * 5000).oneMinRate).toBeCloseTo(expected, 9);
    });
    fc.assert(agrees, { seed: 5 });
  });
});

it('a concurrent gauge gives the extremes of the last whole clock minute', async () => {
  const clock = new ManualClock(30_000);
  const gauge = new Concurrency(clock);
  for (const step of ['inc', 'inc', 'inc', 'dec'] as const) gauge[step]();
  expect(gauge.read()).toEqual({ current: 2, min: 0, max: 0 });
  await clock.advance(30_000);
  gauge.dec();
  expect(gauge.read()).toEqual({ current: 1, min: 0, max: 3 });
  await clock.advance(60_000);
  expect(gauge.read()).toEqual({ current: 1, min: 1, max: 2 });
  gauge.inc();
  await clock.advance(120_000);
  expect(gauge.read()).toEqual({ current: 2, min: 2, max: 2 });
});

describe('a histogram', () => {
  it('is exact while everything fits in its sample', () => {
    const histogram = new Histogram(new ManualClock(Date.UTC(2030, 0)));
    for (let value = 1000; value > 0; value--) histogram.update(value);
    expect(() => histogram.update(NaN)).toThrow(RangeError);
    expect(histogram.read()).toEqual({
      count: 1000,
      sum: 500_500,
      min: 1,
      max: 1000,
      mean: expect.closeTo(500.5),
      stddev: expect.closeTo(288.675),
      p50: 500,
      p75: 750,
      p95: 950,
      p98: 980,
      p99: 990,
      p999: 999,
    });
  });

  function seededReservoir() {
    let state = 1;
    return new Reservoir(() => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647);
  }

  it('keeps a fair sample of 1,028 values, however many it is given', () => {
    const reservoir = seededReservoir();
    for (let value = 0; value < 100_000; value++) reservoir.add(value, 0);
    expect(reservoir.values()).toHaveLength(1028);
    const { p50, p95 } = statisticsOf(reservoir.values());
    expect(p50 / 100_000).toBeCloseTo(0.5, 1);
    expect(p95 / 100_000).toBeCloseTo(0.95, 1);
  });

  it.each([100, 50_000])('weighs %i values of a minute ago by the decay alone', (count) => {
    const reservoir = seededReservoir();
    for (let n = 0; n < count; n++) reservoir.add(1, 0);
    for (let n = 0; n < count; n++) reservoir.add(0, 60_000);
    const oldWeight = Math.exp(-0.015 * 60);
    expect(statisticsOf(reservoir.values()).mean).toBeCloseTo(oldWeight / (1 + oldWeight), 1);
  });

  it('follows new values after a year of silence', () => {
    const reservoir = seededReservoir();
    for (let n = 0; n < 5000; n++) reservoir.add(1, 0);
    reservoir.add(7, 365 * 86_400_000);
    expect(statisticsOf(reservoir.values())).toMatchObject({ mean: 7, p50: 7 });
  });
});
