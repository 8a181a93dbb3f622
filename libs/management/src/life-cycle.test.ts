import { Global, type INestApplicationContext, Module, type Type } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Transport } from '@nestjs/microservices';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { PrometheusModule } from '@willsoto/nestjs-prometheus';
import { Clock, ManagementListener, ManualClock } from 'bookend/platform';
import { describe, expect, it } from 'vitest';
import { freePort, isListening } from '../../../test/support/environment.js';
import { call } from '../../../test/support/http.js';
import { metricValue } from '../../../test/support/metrics.js';
import { mockers } from '../../../test/support/mockers.js';
import { platforms } from '../../../test/support/nest-app.js';
import { ManagementServer, ShutdownDelay } from './index.js';
import { ordinaryApp, rootModule } from './ordinary-app.fixture.js';

const quiet = { logger: false, abortOnError: false } as const;
const tcp = { transport: Transport.TCP, options: { host: '127.0.0.1', port: 0 } } as const;
const managementUrl = (app: INestApplicationContext) =>
  `http://127.0.0.1:${app.get(ManagementServer).port}`;

const kinds: Record<string, (root: Type) => Promise<INestApplicationContext>> = {
  'an application context': (root) => NestFactory.createApplicationContext(root, quiet),
  async 'a microservice'(root) {
    const app = await NestFactory.createMicroservice(root, { ...tcp, ...quiet });
    await app.listen();
    return app;
  },
  async 'a hybrid app on Express'(root) {
    const app = await NestFactory.create(root, new ExpressAdapter(), quiet);
    app.connectMicroservice(tcp);
    await app.startAllMicroservices();
    await app.listen(0, '127.0.0.1');
    return app;
  },
  async 'an app on Fastify'(root) {
    const app = await NestFactory.create(root, new FastifyAdapter(), quiet);
    await app.listen(0, '127.0.0.1');
    return app;
  },
};

it.each(Object.keys(kinds))('%s fails readiness, waits, and only then closes', async (kind) => {
  const clock = new ManualClock();
  let isOpen = true;
  const resource = { provide: 'resource', useValue: { onModuleDestroy: () => (isOpen = false) } };
  @Global()
  @Module({ providers: [{ provide: Clock, useValue: clock }], exports: [Clock] })
  class ClockModule {}
  const env = { MANAGEMENT_PORT: '0', SHUTDOWN_DELAY: '5s' };
  const app = await kinds[kind]!(
    rootModule({ env, imports: [ClockModule], providers: [resource] }),
  );
  const { port } = app.get(ManagementServer);
  const statusOf = async (path: string) => (await call(managementUrl(app) + path)).status;
  expect([await statusOf('/health/ready'), await statusOf('/metrics')]).toEqual([200, 200]);

  void app.get(ShutdownDelay).begin('SIGTERM');
  const closed = app.close();
  await clock.advance(4999);
  expect([await statusOf('/health/ready'), await statusOf('/health/live')]).toEqual([503, 200]);
  expect(isOpen).toBe(true);
  await clock.advance(1);
  await closed;
  expect([isOpen, await isListening(port!)]).toEqual([false, false]);
});

it('does not delay a plain close, and leaves no signal listener behind', async () => {
  const before = process.listenerCount('SIGTERM');
  const { app } = await ordinaryApp('express', { env: { SHUTDOWN_DELAY: '10m' } });
  expect(process.listenerCount('SIGTERM')).toBe(before + 1);
  await app.close();
  expect(process.listenerCount('SIGTERM')).toBe(before);
});

it('registers nothing twice when the hooks run twice, as in a Nest 11 microservice', async () => {
  const env = { MANAGEMENT_PORT: '0', HEALTH_CHECKS_OPEN_PROBE: 'handles' };
  const app = await NestFactory.createApplicationContext(rootModule({ env }), quiet);
  await using _closing = { [Symbol.asyncDispose]: () => app.close() };
  await (app as any).callInitHook();
  await (app as any).callBootstrapHook();
  expect((await call(`${managementUrl(app)}/health`)).body.checks).toHaveLength(2);
});

it.each([
  [{ SHUTDOWN_TIMEOUT: '10s' }, [expect.stringContaining('shutdown.timeout has no effect')]],
  [{ SHUTDOWN_TIMEOUT: "the app's own" }, [expect.stringContaining('shutdown.timeout')]],
  [{ MANAGEMENT_HOST: '127.0.0.1' }, [expect.stringContaining('management.host has no effect')]],
  [{ SHUTDOWN_DELAY: '1s' }, []],
])('warns of what cannot take effect in %o', async (env, warnings) => {
  await using running = await ordinaryApp('express', { env });
  expect(running.warnings).toEqual(warnings);
});

describe('management.port', () => {
  const env = { MANAGEMENT_PORT: '0' };

  it.each(platforms)('takes every endpoint off the public port of %s', async (platform) => {
    await using running = await ordinaryApp(platform, { env });
    for (const path of ['/health', '/health/ready/', '/nagios/live', '/metrics', '/metrics/base']) {
      expect((await call(managementUrl(running.app) + path)).status).toBe(200);
      expect((await running.get(path)).status).toBe(404);
    }
  });

  it('answers any other request with a problem, and counts its requests', async () => {
    await using running = await ordinaryApp('express', { env });
    const url = managementUrl(running.app);
    expect((await call(`${url}/other`)).body).toMatchObject({ status: 404 });
    expect((await call(`${url}/metrics/%zz`)).body).toMatchObject({ status: 400 });
    expect((await call(`${url}/health/group/a%20b`)).body.detail).toContain('"a b"');
    expect(await call(`${url}/metrics`, { json: {} })).toMatchObject({
      status: 405,
      headers: { allow: 'GET, OPTIONS' },
    });
    expect((await call(`${url}/metrics`, { method: 'OPTIONS' })).body).toHaveProperty('base');
    expect(await call(`${url}/health`, { method: 'HEAD' })).toMatchObject({
      status: 200,
      text: '',
    });
    const labels = { route: '/health/group/:name', status: 404 };
    expect(await metricValue(url, 'http_server_request_duration_seconds_count', labels)).toBe(1);
  });

  it("warns that a PrometheusModule's page stays public", async () => {
    const imports = [PrometheusModule.register({ defaultMetrics: { enabled: false } })];
    await using running = await ordinaryApp('express', { env, imports });
    expect(running.warnings).toEqual([expect.stringContaining("PrometheusModule's page")]);
  });

  it('is left to an app that runs a listener of its own', async () => {
    const adapter = new FastifyAdapter();
    const providers = [{ provide: ManagementListener, useValue: { adapter } }];
    const own = { module: class Own {}, global: true, providers, exports: providers };
    const port = await freePort();
    await using running = await ordinaryApp('express', {
      env: { MANAGEMENT_PORT: `${port}` },
      imports: [own],
    });
    await using _closing = { [Symbol.asyncDispose]: () => adapter.close() };
    await adapter.getInstance().listen({ host: '127.0.0.1', port });
    expect((await call(`${managementUrl(running.app)}/health`)).status).toBe(200);
  });

  it('names the setting when the port is taken', async () => {
    await using first = await ordinaryApp('express', { env });
    const { port } = first.app.get(ManagementServer);
    await expect(ordinaryApp('express', { env: { MANAGEMENT_PORT: `${port}` } })).rejects.toThrow(
      `Port ${port} is already in use. Set management.port (MANAGEMENT_PORT) to another.`,
    );
  });

  it('opens only after the whole app has started', async () => {
    const ports: unknown[] = [];
    const late = {
      provide: 'late',
      useValue: { onApplicationBootstrap: () => ports.push(server.port) },
    };
    let server: ManagementServer;
    await using _running = await ordinaryApp('express', {
      env,
      providers: [late],
      prepare: (app) => (server = app.get(ManagementServer)),
    });
    expect(ports).toEqual([undefined]);
  });
});

it.each(mockers)('serves probes and metrics when useMocker gives %s', async (_kind, mocker) => {
  const builder = Test.createTestingModule({ imports: [rootModule()] }).useMocker(mocker);
  const app = (await builder.compile()).createNestApplication(new ExpressAdapter());
  await using _closing = { [Symbol.asyncDispose]: () => app.close() };
  await app.listen(0, '127.0.0.1');
  expect((await call(`${await app.getUrl()}/health/ready`)).body.checks).toHaveLength(1);
  expect(await metricValue(await app.getUrl(), 'health_ready')).toBe(1);
});
