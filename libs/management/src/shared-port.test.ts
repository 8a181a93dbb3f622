// Probes and the metrics page among an ordinary app's own routes.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import {
  All,
  Controller,
  Get,
  type MiddlewareConsumer,
  Module,
  Post,
  RequestMethod,
  VERSION_NEUTRAL,
  VersioningType,
} from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import { HealthCheckService, MemoryHealthIndicator, TerminusModule } from '@nestjs/terminus';
import { describe, expect, it } from 'vitest';
import { call } from '../../../test/support/http.js';
import { platforms } from '../../../test/support/nest-app.js';
import { type Options, ordinaryApp, Switch } from './ordinary-app.fixture.js';

type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

function route(method: typeof Get, path: string | string[], version?: typeof VERSION_NEUTRAL) {
  @Controller({ version })
  class Own {
    @method(path)
    page() {
      return 'own page';
    }
  }
  return Own;
}

function moduleWith(middleware: Middleware, path: string, method = RequestMethod.ALL) {
  @Module({})
  class WithMiddleware {
    configure(consumer: MiddlewareConsumer) {
      consumer.apply(middleware).forRoutes({ path, method });
    }
  }
  return WithMiddleware;
}

function underModulePath(path: string, controller: ReturnType<typeof route>) {
  @Module({ controllers: [controller] })
  class Feature {}
  return [Feature, RouterModule.register([{ path, module: Feature }])];
}

const page: Middleware = (_request, response) => void response.end('own page');
const pageThenNext: Middleware = (request, response, next) => {
  page(request, response, next);
  if (!response.headersSent || !response.writableEnded) next();
};
const streamedPage: Middleware = (_request, response) => {
  response.setHeader('etag', '"index"').writeHead(200, { 'content-length': 8 });
  Readable.from(['own ', 'page']).pipe(response);
};

describe.each(platforms)('on %s', (platform) => {
  it.each<[string, Options]>([
    ['parameters', { controllers: [route(Get, [':user', ':user/:repo'])] }],
    ['a wildcard', { controllers: [route(All, platform === 'express' ? '*path' : '*')] }],
  ])('the endpoints win over %s', async (_rival, options) => {
    await using running = await ordinaryApp(platform, options);
    running.app.get(Switch).isUp = false;
    const ready = await running.get('/health/ready?pretty');
    expect(ready).toMatchObject({ status: 503, body: { status: 'DOWN' } });
    expect((await call(`${running.url}/health`, { method: 'HEAD' })).status).toBe(503);
    expect((await running.get('/nagios/ready')).text).toMatch(/^CRITICAL/);
    expect((await running.get('/metrics')).text).toContain('health_ready 0');
    expect((await running.get('/metrics/base')).text).toContain('base_memory');
    expect((await running.get('/ada/notes')).text).toBe('own page');
  });

  it.each<[string, Options]>([
    ['a module', { imports: [moduleWith(page, '*path')] }],
    ['main.ts that streams a file', { prepare: (app) => app.use(streamedPage) }],
    ['main.ts that goes on unless it has answered', { prepare: (app) => app.use(pageThenNext) }],
  ])('a page from middleware of %s hides them, but passes no probe', async (_source, options) => {
    await using running = await ordinaryApp(platform, options);
    const hidden = { status: 200, text: 'own page' };
    expect(await running.get('/health/ready')).toMatchObject(hidden);
    running.app.get(Switch).isUp = false;
    for (const path of ['/metrics', '/metrics/base/unknown', '/nagios', '/health/live']) {
      expect(await running.get(path)).toMatchObject(hidden);
    }
    expect(await running.get('/health/ready?pretty')).toMatchObject({
      status: 503,
      text: 'own page',
      headers: { 'cache-control': 'no-store' },
    });
    expect((await call(`${running.url}/health`, { method: 'HEAD' })).status).toBe(503);
    await running.get('/metrics');
    expect(running.warnings.filter((line) => String(line).includes('GET /metrics '))).toHaveLength(
      1,
    );
  });

  it('a redirect stands, with a warning, since a kubelet takes it for a pass', async () => {
    const redirect: Middleware = (_request, response) => void response.writeHead(302).end();
    await using running = await ordinaryApp(platform, { prepare: (app) => app.use(redirect) });
    running.app.get(Switch).isUp = false;
    expect((await running.get('/health/ready')).status).toBe(302);
    expect(running.warnings).toContainEqual(expect.stringContaining('GET /health/ready with 302'));
  });

  it('middleware may still add headers to them, and refuse them', async () => {
    const guard: Middleware = (request, response, next) =>
      request.headers.authorization ? next() : void response.writeHead(401).end('who?');
    await using running = await ordinaryApp(platform, {
      imports: [moduleWith(guard, 'metrics', RequestMethod.GET)],
      controllers: [route(Get, ':user')],
      prepare: (app) => app.enableCors(),
    });
    expect(await running.get('/metrics')).toMatchObject({ status: 401, text: 'who?' });
    expect(await running.get('/metrics', { authorization: 'yes' })).toMatchObject({
      text: expect.stringContaining('health_ready 1'),
      headers: { 'access-control-allow-origin': '*' },
    });
  });

  it('a more specific route keeps its URL', async () => {
    const paths = ['metrics/sales', 'metrics/:shop/sales', 'health/:other'];
    await using running = await ordinaryApp(platform, { controllers: [route(Get, paths)] });
    for (const path of ['/metrics/sales', '/metrics/7/sales', '/health/details']) {
      expect((await running.get(path)).text).toBe('own page');
    }
    expect((await running.get('/health/ready')).body.status).toBe('UP');
    expect((await running.get('/metrics/base')).text).toContain('base_memory');
  });

  const uriVersions: Options['prepare'] = (app) =>
    app.enableVersioning({ type: VersioningType.URI, defaultVersion: '1' });

  it.each<[string, Options, string]>([
    ['the same path', { controllers: [route(Get, 'health')] }, 'health'],
    ['a closing slash', { controllers: [route(Get, '/health/ready/')] }, 'health'],
    ['@All', { controllers: [route(All, 'metrics')] }, 'metrics'],
    ['another name for a parameter', { controllers: [route(Get, 'nagios/:id')] }, 'nagios'],
    ['a module path', { imports: underModulePath('health', route(Get, 'live')) }, 'health'],
    [
      'a global prefix',
      { controllers: [route(Get, 'ready')], prepare: (app) => app.setGlobalPrefix('health') },
      'health',
    ],
    [
      'an exclusion from the prefix',
      {
        controllers: [route(Get, 'health')],
        prepare: (app) => app.setGlobalPrefix('api', { exclude: ['health'] }),
      },
      'health',
    ],
    [
      'a neutral version',
      { controllers: [route(Get, 'health', VERSION_NEUTRAL)], prepare: uriVersions },
      'health',
    ],
  ])('a clash through %s stops start-up with advice', async (_how, options, section) => {
    await expect(ordinaryApp(platform, options)).rejects.toThrow(
      `Own.page has the same path. Set ${section}.path`,
    );
  });

  it.each<[string, Options]>([
    ['/api/health', { prepare: (app) => app.setGlobalPrefix('api') }],
    ['/v1/health', { prepare: uriVersions }],
    ['/health', { env: { HEALTH_PATH: '/q/health' } }],
    ['/health', { env: { MANAGEMENT_PORT: '0' } }],
  ])('a controller at %s is no clash, given %o', async (path, options) => {
    const controllers = [route(Get, 'health'), route(Post, 'metrics')];
    await using running = await ordinaryApp(platform, { ...options, controllers });
    expect((await running.get(path)).text).toBe('own page');
  });
});

it('a page from a Fastify hook hides them, but passes no probe', async () => {
  const signIn = async (_request: unknown, reply: any) => void reply.send('sign in');
  await using running = await ordinaryApp('fastify', {
    prepare: (app) => app.getHttpAdapter().getInstance().addHook('onRequest', signIn),
  });
  running.app.get(Switch).isUp = false;
  expect(await running.get('/metrics')).toMatchObject({ status: 200, text: 'sign in' });
  expect(await running.get('/health')).toMatchObject({ status: 503, text: 'sign in' });
});

it('stops start-up when two of the endpoints are given one path', async () => {
  await expect(ordinaryApp('express', { env: { METRICS_PATH: '/health' } })).rejects.toThrow(
    'another management endpoint has the same path',
  );
});

it('serves the metrics page at metrics.path alone', async () => {
  await using running = await ordinaryApp('express', { env: { METRICS_PATH: '/q/metrics/' } });
  const replies = ['/q/metrics', '/q/metrics/base', '/metrics'].map((path) => running.get(path));
  expect((await Promise.all(replies)).map(({ status }) => status)).toEqual([200, 200, 404]);
});

it("leaves an app's Terminus controller working, and shares its indicators", async () => {
  @Controller('health')
  class TerminusController {
    constructor(
      private readonly health: HealthCheckService,
      private readonly memory: MemoryHealthIndicator,
    ) {}

    @Get()
    check() {
      return this.health.check([() => this.memory.checkHeap('heap', 2 ** 40)]);
    }
  }
  await using running = await ordinaryApp('express', {
    env: {
      HEALTH_PATH: '/q/health',
      HEALTH_CHECKS_OWN_PROBE: 'heap',
      HEALTH_CHECKS_OWN_MAX_USED: '1TB',
    },
    imports: [TerminusModule],
    controllers: [TerminusController],
  });
  expect((await running.get('/health')).body).toMatchObject({ info: { heap: { status: 'up' } } });
  expect((await running.get('/q/health')).body).toMatchObject({ status: 'UP' });
});
