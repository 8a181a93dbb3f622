import { Controller, Injectable } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { platforms } from '../../../test/support/nest-app.js';
import { hang, healthApp } from '../../../test/support/health-app.js';
import {
  type CheckContext,
  down,
  HealthGroup,
  Liveness,
  Readiness,
  Startup,
  up,
  Wellness,
} from './index.js';

@Liveness()
@Readiness()
@HealthGroup('storage')
@Injectable()
class Pool {
  private readonly size = 4;

  check() {
    return up({ size: this.size });
  }
}

@Controller()
class Shop {
  @Startup()
  warm() {
    return true;
  }

  @Wellness('supplier')
  async supplier() {
    return down({ service: 'not available' });
  }

  @HealthGroup('storage')
  @HealthGroup('backup', 'tape')
  tape() {
    return true;
  }
}

const shop = { providers: [Pool, { provide: 'alias', useExisting: Pool }], controllers: [Shop] };

describe.each(platforms)('the health endpoints on %s', (platform) => {
  it('runs the checks of each kind and group, and each once under the bare prefix', async () => {
    await using app = await healthApp({ ...shop, platform });
    expect(await app.names('/health')).toEqual(['Pool', 'Shop.warm', 'supplier', 'tape']);
    expect(await app.names('/health/live')).toEqual(['Pool']);
    expect(await app.names('/health/ready')).toEqual(['Pool']);
    expect(await app.names('/health/started')).toEqual(['Shop.warm']);
    expect(await app.names('/health/well')).toEqual(['supplier']);
    expect(await app.names('/health/group')).toEqual(['Pool', 'tape']);
    expect(await app.names('/health/group/backup')).toEqual(['tape']);
  });

  it("answers 200 or 503 with MicroProfile's body, never to be cached", async () => {
    await using app = await healthApp({ ...shop, platform });
    expect(await app.get('/health/ready')).toMatchObject({
      status: 200,
      text: '{"status":"UP","checks":[{"name":"Pool","status":"UP","data":{"size":4}}]}',
      headers: { 'content-type': 'application/json; charset=utf-8', 'cache-control': 'no-store' },
    });
    expect(await app.get('/health')).toMatchObject({ status: 503, body: { status: 'DOWN' } });
    expect((await app.get('/health/started')).body.checks).toEqual([
      { name: 'Shop.warm', status: 'UP' },
    ]);
  });

  it('is UP with no checks, and indents on ?pretty', async () => {
    await using app = await healthApp({ platform });
    expect((await app.get('/health?pretty')).text).toBe(
      '{\n  "status": "UP",\n  "checks": []\n}\n',
    );
    expect((await app.get('/health?pretty=false')).text).toBe('{"status":"UP","checks":[]}');
  });

  it('answers 404 for an unknown group', async () => {
    await using app = await healthApp({ ...shop, platform });
    const { status, body } = await app.get('/health/group/storrage');
    expect([status, body.detail]).toEqual([404, expect.stringContaining('"storrage"')]);
    expect((await app.registry.run({ group: 'storrage' })).status).toBe('DOWN');
  });

  it('lists all four when one check throws, two hang and one is healthy', async () => {
    await using app = await healthApp({ platform, settings: { 'health.timeout': 200 } });
    const events: string[] = [];
    const hanging = ({ signal }: CheckContext) => {
      events.push('start');
      signal.addEventListener('abort', () => events.push('abort'));
      return hang();
    };
    const throwing = () => {
      throw new Error('broken');
    };
    for (const [name, check] of Object.entries({
      throwing,
      one: hanging,
      two: hanging,
      healthy: () => true,
    })) {
      app.registry.register({ name, kinds: ['readiness'], check });
    }
    const { status, body } = await app.get('/health');
    expect(status).toBe(503);
    expect(body.checks).toEqual([
      { name: 'throwing', status: 'DOWN', data: { message: 'broken' } },
      { name: 'one', status: 'DOWN', data: { message: 'no answer within 200 ms' } },
      { name: 'two', status: 'DOWN', data: { message: 'no answer within 200 ms' } },
      { name: 'healthy', status: 'UP' },
    ]);
    // Both start before either times out, so the whole takes one timeout.
    expect(events).toEqual(['start', 'start', 'abort', 'abort']);
  });

  it('sends the status alone when told to', async () => {
    await using app = await healthApp({
      ...shop,
      platform,
      settings: { 'health.status-only': 'true' },
    });
    expect(await app.get('/health/live')).toMatchObject({ status: 200, text: '' });
    expect(await app.get('/health')).toMatchObject({ status: 503, text: '' });
  });
});

describe('the health settings', () => {
  it('serves under each prefix given, and no other', async () => {
    await using app = await healthApp({ settings: { 'health.path': '/status/, /api/health' } });
    const paths = ['/status', '/status/live', '/api/health/ready', '/health'];
    const replies = await Promise.all(paths.map(app.get));
    expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 404]);
  });

  it('switches the endpoints off', async () => {
    await using app = await healthApp({ settings: { 'health.enabled': 'false' } });
    expect((await app.get('/health')).status).toBe(404);
    expect((await app.get('/nagios')).status).toBe(200);
  });

  it("adds version 1.0's fields", async () => {
    await using app = await healthApp({ ...shop, settings: { 'health.legacy-fields': 'true' } });
    expect((await app.get('/health/well')).body).toMatchObject({
      status: 'DOWN',
      outcome: 'DOWN',
      checks: [{ status: 'DOWN', state: 'DOWN' }],
    });
  });

  it('switches a check off, leaving its group known', async () => {
    await using app = await healthApp({
      ...shop,
      settings: { 'health.checks.tape.enabled': 'false' },
    });
    expect(await app.names('/health')).not.toContain('tape');
    expect(await app.get('/health/group/backup')).toMatchObject({
      status: 200,
      body: { checks: [] },
    });
  });

  it('overrides the kinds and groups of a check in code, from the environment too', async () => {
    const env = {
      HEALTH_CHECKS_SUPPLIER_KINDS: 'readiness',
      HEALTH_CHECKS_SHOP_WARM_GROUPS: 'cache',
    };
    await using app = await healthApp({ ...shop, env });
    expect(await app.names('/health/ready')).toEqual(['Pool', 'supplier']);
    expect(await app.names('/health/well')).toEqual([]);
    expect(await app.names('/health/group/cache')).toEqual(['Shop.warm']);
  });

  it('gives the default group to the checks that name none', async () => {
    await using app = await healthApp({ ...shop, settings: { 'health.default-group': 'rest' } });
    expect(await app.names('/health/group/rest')).toEqual(['Shop.warm', 'supplier']);
  });

  it.each([
    ['health.path', 'health', 'must be a path'],
    ['health.timeout', '0', 'must be more than 0'],
    ['health.checks.db.kinds', 'redy', 'must be one of liveness'],
  ])('refuses %s=%s', async (key, value, rule) => {
    await expect(healthApp({ settings: { [key]: value } })).rejects.toThrow(rule);
  });
});
