import { MetricsModule } from 'bookend/metrics';
import { Clock, ManualClock } from 'bookend/platform';
import { describe, expect, it, vi } from 'vitest';
import { hang, healthApp } from '../../../test/support/health-app.js';
import { scrape, valueIn } from '../../../test/support/metrics.js';
import { type Check, down, HealthLifecycle } from './index.js';

async function start(settings: Record<string, string> = {}) {
  const clock = new ManualClock();
  const globals = [{ provide: Clock, useValue: clock }];
  const app = await healthApp({ imports: [MetricsModule], globals, settings });
  const check = vi.fn<Check['check']>(() => true);
  const registration = app.registry.register({ name: 'db', kinds: ['readiness'], check });
  const gauges = async (name = 'db') => {
    const page = await scrape(app.url);
    return [valueIn(page, 'health_check_status', { check: name }), valueIn(page, 'health_ready')];
  };
  return { ...app, clock, check, registration, gauges };
}

describe('the log', () => {
  it('has one line for each change of state, with its cause', async () => {
    await using app = await start();
    const slow = { results: [{ name: 'lag', value: 9, warning: '5' }] };
    const full = down({ pool: 'full\nof waiters' });
    for (const answer of [true, true, full, full, slow, slow, true, true, false]) {
      app.check.mockReturnValue(answer);
      await app.registry.run();
    }
    expect(app.healthLogs()).toEqual([
      'warn: Check db is DOWN: pool: full of waiters',
      'warn: Check db is UP with a warning: lag: 9 [WARNING] (5;)',
      'info: Check db has recovered and is UP',
      'warn: Check db is DOWN: it gave no reason',
    ]);
  });

  it('has every state at health.log-interval, until shutdown', async () => {
    await using app = await start({ 'health.log-interval': '1m' });
    await app.clock.advance(59_999);
    expect(app.healthLogs()).toEqual([]);
    await app.clock.advance(1);
    app.check.mockReturnValue(false);
    await app.clock.advance(60_000);
    app.app.get(HealthLifecycle).beginShutdown();
    await app.clock.advance(600_000);
    expect(app.healthLogs().filter((line) => line.includes('Health is'))).toEqual([
      'info: Health is UP: db UP',
      'warn: Health is DOWN: db DOWN',
    ]);
  });
});

describe('the gauges', () => {
  it('follow a check that nobody polls, running it at most once a second', async () => {
    await using app = await start();
    expect(await app.gauges()).toEqual([1, 1]);
    app.check.mockReturnValue(false);
    expect(await app.gauges()).toEqual([1, 1]);
    await app.clock.advance(1000);
    expect(await app.gauges()).toEqual([0, 0]);
    expect(app.check).toHaveBeenCalledTimes(2);
  });

  it('come and go with their checks, and only readiness sways health_ready', async () => {
    await using app = await start();
    app.registry.register({ name: 'mail', kinds: ['wellness'], check: () => false });
    expect(await app.gauges('mail')).toEqual([0, 1]);
    app.registration.remove();
    expect(await app.gauges()).toEqual([undefined, 1]);
    app.registry.register({ name: 'db', kinds: ['readiness'], check: () => false });
    expect(await app.gauges()).toEqual([0, 0]);
  });

  it('show the previous state of a check that hangs, without waiting for it', async () => {
    await using app = await start({ 'health.timeout': '10m' });
    await app.gauges();
    app.check.mockImplementation(hang);
    await app.clock.advance(1000);
    const scraped = app.gauges();
    await expect.poll(() => app.check).toHaveBeenCalledTimes(2);
    await app.clock.advance(250);
    expect(await scraped).toEqual([1, 1]);
  });
});
