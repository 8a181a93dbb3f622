import { Controller, Get, Param, Post, Sse, UseGuards } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { of } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { call } from '../../../../test/support/http.js';
import { scrape, seriesIn } from '../../../../test/support/metrics.js';
import { platforms } from '../../../../test/support/nest-app.js';
import { MetricsModule } from '../index.js';
import { startMetricsApp } from '../metrics-app.fixture.js';

const NAME = 'http_server_request_duration_seconds';

@Controller('things')
class Things {
  waiting = 0;

  @Get('guarded')
  @UseGuards({ canActivate: () => false })
  guarded() {}

  @Get('broken')
  broken() {
    throw new Error('broken');
  }

  @Get('never')
  never() {
    this.waiting++;
    return new Promise(() => {});
  }

  @Sse('events')
  events() {
    return of({ data: 'one' });
  }

  @Sse('guarded-events')
  @UseGuards({ canActivate: () => false })
  guardedEvents() {}

  @Get(':id')
  get(@Param('id') id: string) {
    return { id };
  }

  @Post(':id')
  post() {}
}

/** Such as `{ 'GET /things/:id 200': 3 }`, without the scrapes. */
function countsIn(page: string) {
  return Object.fromEntries(
    seriesIn(page, `${NAME}_count`)
      .filter(({ labels }) => labels.route !== '/metrics')
      .map(({ labels, value }) => [`${labels.method} ${labels.route} ${labels.status}`, value]),
  );
}

const counts = async (url: string) => countsIn(await scrape(url));

describe.each(platforms)('the request histogram on %s', (platform) => {
  const start = () => startMetricsApp({ controllers: [Things], platform });
  const newApp = () =>
    NestFactory.create(
      { module: class AppModule {}, imports: [MetricsModule], controllers: [Things] },
      platform === 'express' ? new ExpressAdapter() : new FastifyAdapter(),
      { logger: false, forceCloseConnections: true },
    );

  it('counts each request once, under its template and the status that was sent', async () => {
    await using app = await start();
    const asJson = { 'content-type': 'application/json' };
    await call(`${app.url}/things/1?page=2`);
    await call(`${app.url}/things/guarded`);
    await call(`${app.url}/things/broken`);
    await call(`${app.url}/things/1`, { body: '{', headers: asJson });
    await call(`${app.url}/things/1`, { json: 'x'.repeat(2 ** 20) });
    await call(`${app.url}/things/%zz`);
    expect(await counts(app.url)).toEqual({
      'GET /things/:id 200': 1,
      'GET /things/guarded 403': 1,
      'GET /things/broken 500': 1,
      'POST /things/:id 400': 1,
      'POST /things/:id 413': 1,
      'GET unmatched 400': 1,
    });
  });

  it('leaves out event streams, but not their refusals', async () => {
    await using app = await start();
    expect((await call(`${app.url}/things/events`)).text).toContain('data: one');
    await call(`${app.url}/things/guarded-events`);
    expect(await counts(app.url)).toEqual({ 'GET /things/guarded-events 403': 1 });
  });

  it('adds a fixed handful of series for a thousand ids, paths and methods', async () => {
    await using app = await start();
    const methods = ['PURGE', 'SEARCH', 'LOCK', 'COPY'];
    for (let n = 0; n < 340; n++) {
      await Promise.all([
        call(`${app.url}/things/${n}`),
        call(`${app.url}/unknown-${n}`),
        call(`${app.url}/things/${n}`, { method: methods[n % methods.length] }),
      ]);
    }
    expect(await counts(app.url)).toEqual({
      'GET /things/:id 200': 340,
      'GET unmatched 404': 340,
      'OTHER unmatched 404': 340,
    });
  });

  it('counts a caller who leaves as 499, in the bucket for the time waited', async () => {
    await using app = await start();
    const caller = new AbortController();
    const reply = fetch(`${app.url}/things/never`, { signal: caller.signal }).catch(() => {});
    await expect.poll(() => app.app.get(Things).waiting).toBe(1);
    await app.clock.advance(2500);
    caller.abort();
    await reply;
    await expect.poll(() => counts(app.url)).toEqual({ 'GET /things/never 499': 1 });
    expect(await app.value(`${NAME}_sum`, { status: 499 })).toBe(2.5);
    expect(await app.value(`${NAME}_bucket`, { status: 499, le: 1 })).toBe(0);
    expect(await app.value(`${NAME}_bucket`, { status: 499, le: 2.5 })).toBe(1);
    expect(await app.value(`${NAME}_bucket`, { status: 499, le: '+Inf' })).toBe(1);
  });

  it('counts a request that is refused before anything else sees it', async () => {
    const app = await newApp();
    await using _closing = { [Symbol.asyncDispose]: () => app.close() };
    const shed = (request: any, reply: any, next: () => void) =>
      request.url === '/metrics' ? next() : reply.status(503).send('busy');
    if (platform === 'express') app.use(shed);
    else app.getHttpAdapter().getInstance().addHook('onRequest', shed);
    await app.listen(0, '127.0.0.1');
    await call(`${await app.getUrl()}/things/1`);
    expect(await counts(await app.getUrl())).toEqual({ 'GET /things/:id 503': 1 });
  });

  it('includes a global prefix in the template', async () => {
    const app = await newApp();
    await using _closing = { [Symbol.asyncDispose]: () => app.close() };
    await app.setGlobalPrefix('api').listen(0, '127.0.0.1');
    const url = await app.getUrl();
    await Promise.all([call(`${url}/api/things/1`), call(`${url}/api/unknown`)]);
    expect(await counts(url)).toEqual({ 'GET /api/things/:id 200': 1, 'GET unmatched 404': 1 });
  });
});

it("counts requests that do not pass Fastify's main server", async () => {
  await using app = await startMetricsApp({ controllers: [Things] });
  await (app.app as NestFastifyApplication).inject('/things/1');
  await expect.poll(() => counts(app.url)).toEqual({ 'GET /things/:id 200': 1 });
});
