import { Injectable, Scope } from '@nestjs/common';
import {
  DiskHealthIndicator,
  HealthIndicatorService,
  MemoryHealthIndicator,
  TerminusModule,
} from '@nestjs/terminus';
import { describe, expect, it, vi } from 'vitest';
import { hang, healthApp } from '../../../test/support/health-app.js';
import { type Check, HealthLifecycle, HealthRegistry, Liveness, Readiness } from './index.js';

const ready = (name: string, check: Check['check']) =>
  ({ name, kinds: ['readiness'], check }) as const;

describe('checks made at run time', () => {
  it('come and go, with their groups', async () => {
    await using app = await healthApp();
    const tenant = app.registry.register({ name: 'tenant', groups: ['eu'], check: () => false });
    expect((await app.get('/health/group/eu')).status).toBe(503);
    tenant.remove();
    expect((await app.get('/health/group/eu')).status).toBe(404);
    expect((await app.get('/health')).body).toEqual({ status: 'UP', checks: [] });
  });

  it('may share a name, and belong to one app', async () => {
    await using app = await healthApp();
    await using other = await healthApp();
    app.registry.register(ready('db', () => true));
    app.registry.register(ready('db', () => false));
    expect(await app.names('/health')).toEqual(['db', 'db']);
    expect(await other.names('/health')).toEqual([]);
  });

  it('never run without a kind or group, and the log says so', async () => {
    await using app = await healthApp();
    app.registry.register({ name: 'lost', check: () => false });
    expect(await app.names('/health')).toEqual([]);
    expect(app.healthLogs()).toEqual([expect.stringContaining('lost has no kind and no group')]);
  });

  it.each([
    [{ name: '' }, 'its name is empty'],
    [{ timeout: 0 }, 'its timeout must be above 0'],
    [{ kinds: ['redy'] }, 'not redy'],
    [{ duration: { warning: '9:1' } }, 'cannot run from 9 to 1'],
    [{ delayedFailure: { warningAfter: 2, criticalAfter: 1 } }, 'no later than'],
  ])('are refused with %j', async (fault: object, reason) => {
    await using app = await healthApp();
    expect(() => app.registry.register({ ...ready('db', () => true), ...fault })).toThrow(reason);
  });
});

describe('a run', () => {
  it('is shared by the probes that arrive during it, and by no later one', async () => {
    await using app = await healthApp({ settings: { 'health.timeout': '1m' } });
    let answer!: (isUp: boolean) => void;
    const check = vi.fn(() => new Promise<boolean>((resolve) => (answer = resolve)));
    app.registry.register({ name: 'db', kinds: ['readiness', 'liveness'], check });
    const runs = (['readiness', 'liveness', 'all'] as const).map((kind) => app.registry.run(kind));
    await vi.waitUntil(() => answer);
    answer(false);
    expect((await Promise.all(runs)).map(({ status }) => status)).toEqual(['DOWN', 'DOWN', 'DOWN']);
    expect(check).toHaveBeenCalledOnce();

    check.mockResolvedValue(true);
    expect((await app.registry.run()).status).toBe('UP');
  });

  it("is aborted at the check's own timeout, and the next starts afresh", async () => {
    await using app = await healthApp({ settings: { 'health.checks.db.timeout': 20 } });
    const signals: AbortSignal[] = [];
    const check: Check['check'] = ({ signal }) => (signals.push(signal) === 1 ? hang() : true);
    app.registry.register({ ...ready('db', check), timeout: 600_000 });
    expect((await app.registry.run()).checks[0]?.data.message).toBe('no answer within 20 ms');
    expect(signals[0]?.aborted).toBe(true);
    expect((await app.registry.run()).status).toBe('UP');
  });

  it.each([
    [new Error('no', { cause: new Error('ECONNREFUSED') }), 'no: ECONNREFUSED'],
    [new Error('cannot reach redis://me:p@ss@cache/0'), 'cannot reach redis://***@cache/0'],
    [new Error('bad password=hunter2\n    at login (/srv/a.js:1:1)'), 'bad password=***'],
    [{ secret: 'hunter2' }, 'the check threw something that is not an Error'],
  ])('reports %s safely', async (error, message) => {
    await using app = await healthApp();
    app.registry.register(ready('db', () => Promise.reject(error)));
    expect((await app.get('/health')).body.checks[0].data).toEqual({ message });
    expect(app.healthLogs()).toEqual([`warn: Check db is DOWN: ${message}`]);
  });

  it.each([undefined, null, 'UP', {}, { status: 'up' }])('takes %j for DOWN', async (answer) => {
    await using app = await healthApp();
    app.registry.register(ready('db', () => answer as never));
    expect((await app.get('/health')).status).toBe(503);
  });
});

describe("the app's phase", () => {
  it('makes it live but neither ready nor started while it boots', async () => {
    const statuses: string[] = [];
    @Injectable()
    class Booting {
      constructor(private readonly registry: HealthRegistry) {}

      async onModuleInit() {
        for (const kind of ['liveness', 'readiness', 'startup'] as const) {
          statuses.push((await this.registry.run(kind)).status);
        }
      }
    }
    const providers = [Booting];
    await using _app = await healthApp({ providers });
    const settings = { 'mp.health.default.readiness.empty.response': 'UP' };
    await using _eager = await healthApp({ providers, settings });
    expect(statuses).toEqual(['UP', 'DOWN', 'DOWN', 'UP', 'UP', 'DOWN']);
  });

  it('answers the probes that are waiting when shutdown begins', async () => {
    await using app = await healthApp({ settings: { 'health.timeout': '10m' } });
    app.registry.register({ name: 'db', kinds: ['readiness', 'liveness'], check: hang });
    const runs = [app.registry.run('readiness'), app.registry.run('liveness')];
    app.app.get(HealthLifecycle).beginShutdown();
    expect((await Promise.all(runs)).map(({ status }) => status)).toEqual(['DOWN', 'UP']);
  });
});

it("takes Terminus's indicators as they are", async () => {
  @Injectable()
  class Indicators {
    constructor(
      private readonly memory: MemoryHealthIndicator,
      private readonly disk: DiskHealthIndicator,
      private readonly own: HealthIndicatorService,
    ) {}

    @Liveness()
    heap() {
      return this.memory.checkHeap('heap', 2 ** 40);
    }

    @Readiness()
    storage() {
      return this.disk.checkStorage('storage', { path: '/', threshold: 1 });
    }

    @Readiness()
    queue() {
      return this.own.check('queue').degraded({ lag: { seconds: 9 } });
    }

    @Readiness()
    mail() {
      return this.own.check('mail').attempt(hang).withTimeout(5);
    }
  }
  await using app = await healthApp({ imports: [TerminusModule], providers: [Indicators] });
  expect((await app.get('/health')).body.checks).toMatchObject([
    { name: 'heap', status: 'UP' },
    { name: 'storage', status: 'DOWN', data: { message: expect.stringContaining('threshold') } },
    { name: 'queue', status: 'UP', data: { lag: '{"seconds":9}' } },
    { name: 'mail', status: 'DOWN', data: { message: 'timeout of 5ms exceeded' } },
  ]);
  expect((await app.get('/nagios')).text).toContain('\nqueue: WARNING\n');
});

it('stops start-up for a declared check that could not run', async () => {
  @Readiness()
  @Injectable()
  class Empty {}

  @Injectable({ scope: Scope.REQUEST })
  class PerRequest {
    @Readiness()
    check() {
      return true;
    }
  }
  await expect(healthApp({ providers: [Empty] })).rejects.toThrow('needs a check() method');
  await expect(healthApp({ providers: [PerRequest] })).rejects.toThrow('not a singleton');
});
