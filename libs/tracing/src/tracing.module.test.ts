import { Controller, Get, Injectable, Param, Post } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { startCollector } from '../../../test/support/collector.js';
import { call } from '../../../test/support/http.js';
import { type Platform, platforms, type RunningApp } from '../../../test/support/nest-app.js';
import { Traced } from './index.js';
import { exported, PARENT, start, TRACE } from './tracing.fixture.js';

@Injectable()
@Traced()
class Shelf {
  count() {
    return 3;
  }

  @Traced({ operationName: 'find-book' })
  async find(id: string) {
    await Promise.resolve();
    if (id === 'bad') throw new RangeError('a secret');
    return this.count();
  }

  @Traced({ root: true })
  tidy() {}
}

@Controller()
class ShelfController {
  constructor(private readonly shelf: Shelf) {}

  @Traced({ operationName: 'handler' })
  @Post('books/:id')
  find(@Param('id') id: string) {
    return this.shelf.find(id);
  }

  @Get('count')
  count() {
    return this.shelf.count() + 1;
  }
}

const shelf = { controllers: [ShelfController], providers: [Shelf] };

const spansOf = async (work: (running: RunningApp) => unknown, platform?: Platform) =>
  (await exported({ ...shelf, platform }, work)).spans;

describe.each(platforms)('on %s', (platform) => {
  it("continues the caller's trace through the handler and what it calls", async () => {
    const headers = { traceparent: `00-${TRACE}-${PARENT}-01` };
    const spans = await spansOf(
      ({ url }) => call(`${url}/books/7?key=1`, { json: {}, headers }),
      platform,
    );
    expect(spans.map(({ name }) => name)).toEqual([
      'Shelf.count',
      'find-book',
      'handler',
      'POST /books/:id',
    ]);
    expect(spans.map(({ parentSpanId }) => parentSpanId)).toEqual([
      ...spans.slice(1).map(({ spanId }) => spanId),
      PARENT,
    ]);
    expect(spans[3]).toMatchObject({
      service: 'shelf',
      traceId: TRACE,
      kind: 'server',
      attributes: { 'url.path': '/books/7', 'http.response.status_code': 201 },
    });
  });

  it('marks failures without their messages', async () => {
    const spans = await spansOf(({ url }) => call(`${url}/books/bad`, { json: {} }), platform);
    expect(spans.map(({ failed, attributes }) => failed && attributes['error.type'])).toEqual([
      'RangeError',
      'RangeError',
      '500',
    ]);
    expect(JSON.stringify(spans)).not.toContain('secret');
  });
});

it('leaves a synchronous method synchronous, and exports nothing of an unsampled trace', async () => {
  const spans = await spansOf(async ({ url }) => {
    const headers = { traceparent: `00-${TRACE}-${PARENT}-00` };
    expect((await call(`${url}/count`, { headers })).text).toBe('4');
  });
  expect(spans).toEqual([]);
});

it('starts a trace outside a request only when asked to', async () => {
  const spans = await spansOf(({ app }) => [app.get(Shelf).count(), app.get(Shelf).tidy()]);
  expect(spans.map(({ name }) => name)).toEqual(['Shelf.tidy']);
});

it.each([
  [{}, true],
  [{ OTEL_SDK_DISABLED: 'true' }, false],
  [{ OTEL_TRACES_EXPORTER: 'none' }, false],
])('exports protobuf by default; with %o: %s', async (env, exports) => {
  using collector = await startCollector();
  {
    await using running = await start({
      ...shelf,
      env: {
        OTEL_EXPORTER_OTLP_ENDPOINT: `${collector.url}/`,
        OTEL_SERVICE_NAME: 'renamed',
        ...env,
      },
    });
    expect((await call(`${running.url}/count`)).text).toBe('4');
  }
  expect(Buffer.concat(collector.protobuf).includes('renamed')).toBe(exports);
});
