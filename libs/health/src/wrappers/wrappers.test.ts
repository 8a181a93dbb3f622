import { Clock, ManualClock } from 'bookend/platform';
import { describe, expect, it, vi } from 'vitest';
import { healthApp } from '../../../../test/support/health-app.js';
import type { Check, CheckAnswer, CheckOptions } from '../index.js';

async function wrapped(options: CheckOptions, own: Record<string, string> = {}) {
  const clock = new ManualClock();
  const settings = Object.entries(own).map(([key, value]) => [`health.checks.db.${key}`, value]);
  const app = await healthApp({
    globals: [{ provide: Clock, useValue: clock }],
    settings: { 'health.timeout': '10m', ...Object.fromEntries(settings) },
  });
  const check = vi.fn<Check['check']>(() => true);
  app.registry.register({ ...options, name: 'db', kinds: ['readiness'], check });
  const level = async () => (await app.registry.run()).checks[0]?.level;
  return {
    ...app,
    clock,
    check,
    level,
    nagios: async () => (await app.get('/nagios')).text,
    takes: (milliseconds: number, answer: CheckAnswer) =>
      check.mockImplementation(
        () => new Promise((resolve) => clock.after(milliseconds, () => resolve(answer))),
      ),
    /** The level that a caller gets who asks now, once this much time has passed. */
    async levelAfter(milliseconds: number) {
      const asked = level();
      await clock.advance(milliseconds);
      return asked;
    },
  };
}

describe('duration', () => {
  it.each([
    [{ duration: { warning: '100', critical: '500' } }, {}],
    [{}, { 'duration-warning': '100', 'duration-critical': '500' }],
  ])('judges the time taken, given %j and the settings %j', async (options, settings) => {
    await using app = await wrapped(options, settings);
    expect(await app.nagios()).toMatch(/^OK: 1 check passed\|'db duration'=0ms;100;500\n/);
    const levels = [];
    for (const milliseconds of [100, 101, 501]) {
      app.takes(milliseconds, true);
      levels.push(await app.levelAfter(milliseconds));
    }
    expect(levels).toEqual(['OK', 'WARNING', 'CRITICAL']);
    app.check.mockReturnValue(false);
    expect(await app.nagios()).toMatch(/^CRITICAL: db: DOWN\|'db duration'=0ms/);
  });
});

describe('startup-only', () => {
  it.each([
    [{ startupOnly: true }, {}],
    [{}, { 'startup-only': 'true' }],
  ])('runs until its first UP, given %j and the settings %j', async (options, settings) => {
    await using app = await wrapped(options, settings);
    app.check.mockReturnValue(false).mockReturnValueOnce(false).mockReturnValueOnce(true);
    expect([await app.level(), await app.level()]).toEqual(['CRITICAL', 'OK']);
    await app.clock.advance(5000);
    expect((await app.get('/health')).body.checks).toEqual([
      { name: 'db (Startup)', status: 'UP', data: { passed: '1970-01-01T00:00:00.000Z' } },
    ]);
    expect(app.check).toHaveBeenCalledTimes(2);
  });
});

describe('the soft cache', () => {
  it.each([
    [60_000, { softCache: {} }, {}],
    [2000, {}, { 'cache-for': '2s' }],
  ])('keeps a result for %i ms', async (ttl, options, settings) => {
    await using app = await wrapped(options, settings);
    await app.level();
    app.check.mockReturnValue(false);
    await app.clock.advance(ttl - 1);
    expect(await app.level()).toBe('OK');
    await app.clock.advance(1);
    expect(await app.level()).toBe('CRITICAL');
  });

  it('serves the initial, then the previous result while one slow refresh runs', async () => {
    await using app = await wrapped({ softCache: { initial: { level: 'WARNING' } } });
    app.takes(12_000, true);
    const first = [await app.levelAfter(5000), await app.levelAfter(5000)];
    expect([...first, await app.levelAfter(2000)]).toEqual(['WARNING', 'WARNING', 'OK']);
    expect(app.check).toHaveBeenCalledOnce();

    await app.clock.advance(60_000);
    app.takes(6000, false);
    expect([await app.levelAfter(5000), await app.levelAfter(1000)]).toEqual(['OK', 'CRITICAL']);
  });

  it('keeps no error', async () => {
    await using app = await wrapped({ softCache: {} });
    app.check.mockRejectedValueOnce(new Error('broken'));
    expect([await app.level(), await app.level()]).toEqual(['CRITICAL', 'OK']);
  });
});

describe('delayed failure', () => {
  const delayed = { delayedFailure: { warningAfter: 1000, criticalAfter: 3000 } };

  it.each([
    ['DOWN', delayed, {}, () => false],
    ['an error', delayed, {}, () => Promise.reject(new Error('broken'))],
    ['a bad figure', delayed, {}, () => ({ results: [{ name: 'lag', value: -1 }] })],
    ['DOWN, by settings', {}, { 'warning-after': '1s', 'critical-after': '3s' }, () => false],
  ])('shows %s as OK, WARNING, then CRITICAL', async (_title, options, settings, failure) => {
    await using app = await wrapped(options, settings);
    await app.level();
    app.check.mockImplementation(failure);
    const seen = [];
    for (const step of [999, 1, 1999, 1]) {
      await app.clock.advance(step);
      seen.push(`${(await app.nagios()).split(':')[0]} ${(await app.get('/health')).status}`);
    }
    expect(seen).toEqual(['OK 200', 'WARNING 200', 'WARNING 200', 'CRITICAL 503']);
  });

  it('gives no grace before the first OK or to UNKNOWN, and new grace after each OK', async () => {
    await using app = await wrapped(delayed);
    const seen = [];
    for (const answer of [false, true, false, { level: 'UNKNOWN' }, false, true, false] as const) {
      app.check.mockReturnValue(answer);
      seen.push(await app.levelAfter(500));
    }
    expect(seen).toEqual(['CRITICAL', 'OK', 'OK', 'UNKNOWN', 'WARNING', 'OK', 'OK']);
  });
});
