import { Controller, Get, type INestApplicationContext, Injectable } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { HealthModule, Readiness } from 'bookend/health';
import { ManagementServer } from 'bookend/management';
import { MetricsModule } from 'bookend/metrics';
import { call } from '../../../support/http.js';
import { ADAPTERS, afterwards, moduleOf, setEnv, start } from './app.js';

const imports = [HealthModule, MetricsModule];
const OWN_PORT = { MANAGEMENT_PORT: '0', MANAGEMENT_HOST: '127.0.0.1' };

const managementUrl = (app: INestApplicationContext) =>
  `http://127.0.0.1:${app.get(ManagementServer).port}`;

@Controller()
class Pages {
  @Get(':user')
  user() {
    return 'page';
  }

  @Get(':user/:repo')
  repository() {
    return 'page';
  }
}

@Injectable()
class Database {
  @Readiness('database')
  check() {
    return false;
  }
}

@Controller('health')
class OwnHealth {
  @Get()
  answer() {
    return 'mine';
  }
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  it('answers probes and /metrics before a pattern of the app', async () => {
    const { get } = await start(adapter, { imports, controllers: [Pages], providers: [Database] });
    expect((await get('/health/ready')).status).toBe(503);
    expect((await get('/metrics')).text).toContain('# TYPE');
    expect((await get('/ada/notes')).text).toBe('page');
  });

  it('stops at an exact clash, with advice', async () => {
    await expect(start(adapter, { imports, controllers: [OwnHealth] })).rejects.toThrow(
      'Set health.path',
    );
  });

  it('moves probes and metrics to the management port, and metrics to their path', async () => {
    setEnv({ ...OWN_PORT, METRICS_PATH: '/q/metrics' });
    const { app, get } = await start(adapter, { imports });
    for (const path of ['/health/ready', '/q/metrics']) {
      expect((await call(managementUrl(app) + path)).status).toBe(200);
      expect((await get(path)).status).toBe(404);
    }
  });

  it('tells Nagios OK of a kind with no checks, and UNKNOWN of an unknown group', async () => {
    const { get } = await start(adapter, { imports });
    expect((await get('/nagios/well')).text).toMatch(/^OK/);
    expect((await get('/nagios/nope')).text).toMatch(/^UNKNOWN/);
  });
});

it('opens the management port in a pure microservice', async () => {
  setEnv(OWN_PORT);
  const app = await NestFactory.createMicroservice(moduleOf({ imports }), {
    logger: false,
    options: { host: '127.0.0.1', port: 0 },
  });
  afterwards(() => app.close());
  await app.listen();
  expect((await call(`${managementUrl(app)}/health/ready`)).status).toBe(200);
});

it("checks memory with Terminus's indicator", async () => {
  setEnv({ HEALTH_CHECKS_SMALL_PROBE: 'heap', HEALTH_CHECKS_SMALL_MAX_USED: '1kB' });
  setEnv({ HEALTH_CHECKS_LARGE_PROBE: 'heap', HEALTH_CHECKS_LARGE_MAX_USED: '100GB' });
  const { get } = await start('express', { imports });
  const { checks } = (await get('/health/ready')).body;
  expect(checks.map((it: any) => `${it.name} ${it.status}`).sort()).toEqual([
    'large UP',
    'small DOWN',
  ]);
});
