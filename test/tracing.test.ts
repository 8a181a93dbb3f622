import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { TestIssuer } from 'bookend/auth/testing';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type BookStore, booksAt, startBookStore } from './support/book-store.js';
import { type ReceivedSpan, startCollector } from './support/collector.js';
import { freePort, ROOT } from './support/environment.js';
import { call } from './support/http.js';
import { frozenServer } from './support/probed-servers.js';
import { type Service, startService } from './support/processes.js';

const logLines = (service: Service) =>
  service
    .output()
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

describe('a request through the client', () => {
  const issuer = new TestIssuer();
  let collector: Awaited<ReturnType<typeof startCollector>>;
  let store: BookStore;
  let client: Service;

  beforeAll(async () => {
    collector = await startCollector();
    const env = {
      ...collector.env,
      ...issuer.env,
      MP_CONFIG_PROFILE: 'dev',
      LOG_FORMAT: 'json',
      OTEL_BSP_SCHEDULE_DELAY: '20',
      OTEL_LOGS_EXPORTER: 'otlp',
      OTEL_BLRP_SCHEDULE_DELAY: '20',
    };
    store = await startBookStore('sqlite:books.db', env);
    client = await startService('book-store-client', {
      env: { ...env, BOOK_STORE_MP_REST_URL: `${store.url}/restapi` },
      // So that a slow machine cannot change the number of attempts.
      args: ['-DTimeout/value=20000', '-DRetry/maxDuration=0'],
    });
    await store.create({ title: 'Dune' });
  });
  afterAll(async () => {
    await Promise.all([store?.stop('SIGKILL'), client?.stop('SIGKILL')]);
    collector?.[Symbol.dispose]();
  });

  const spanOf = (requestId?: string) =>
    collector.spans.find(({ attributes }) => JSON.stringify(attributes).includes(`"${requestId}"`));

  /** The request's whole trace, each span indented under its parent. */
  const treeOf = (requestId?: string, parent?: string) => {
    const spans = collector.spans.filter(({ traceId }) => traceId === spanOf(requestId)?.traceId);
    const label = ({ service, kind, name, failed }: ReceivedSpan) =>
      `${service} ${kind} ${name}${failed ? ' failed' : ''}`;
    const below = (id: string | undefined, indent: string): string[] =>
      spans
        .filter(({ parentSpanId }) => parentSpanId === id)
        .flatMap((span) => [indent + label(span), ...below(span.spanId, `${indent}  `)]);
    const tree = below(parent, '');
    return tree.length === spans.length ? tree : ['orphans among', ...spans.map(label)];
  };

  it('is one trace down to the database, also when many share a query', async () => {
    const replies = await Promise.all([1, 2, 3, 4, 5].map(() => booksAt(client.url).books('/1')));
    for (const { headers } of replies) {
      await expect
        .poll(() => treeOf(headers['x-request-id']))
        .toEqual([
          'book-store-client server GET /restapi/books/:id',
          '  book-store-client client GET /books/{id}',
          '    book-store server GET /restapi/books/:id',
          '      book-store internal SELECT book',
        ]);
    }
  });

  it("continues the caller's trace, and both services log its ids", async () => {
    const [traceId, parent] = ['4bf92f3577b34da6a3ce929d0e0e4736', '00f067aa0ba902b7'];
    const headers = { traceparent: `00-${traceId}-${parent}-01`, 'x-request-id': 'order-7' };
    const reply = await booksAt(client.url).create({ title: 'Emma' }, headers);
    expect(reply).toMatchObject({ status: 201, headers: { 'x-request-id': 'order-7' } });
    await expect
      .poll(() => treeOf('order-7', parent))
      .toEqual([
        'book-store-client server POST /restapi/books',
        '  book-store-client client POST /books',
        '    book-store server POST /restapi/books',
        '      book-store internal INSERT book',
      ]);
    for (const service of [client, store]) {
      await expect
        .poll(() => logLines(service))
        .toContainEqual(expect.objectContaining({ requestId: 'order-7', traceId, status: 201 }));
    }
    const { spanId } = collector.spans.find(({ parentSpanId }) => parentSpanId === parent)!;
    await expect
      .poll(() => collector.logs)
      .toContainEqual(
        expect.objectContaining({
          service: 'book-store-client',
          severityText: 'INFO',
          body: expect.stringContaining('POST /restapi/books 201'),
          attributes: expect.objectContaining({ requestId: 'order-7', status: 201 }),
          traceId,
          spanId,
        }),
      );
  });

  it('leaves no span for probes and scrapes, or for the calls that they make', async () => {
    const settle = async () => {
      const { headers } = await booksAt(client.url).books('/1');
      await expect.poll(() => treeOf(headers['x-request-id'])).toHaveLength(4);
      return collector.spans.length;
    };
    const before = await settle();
    for (const path of ['/health', '/restapi/health/ready', '/nagios/all', '/metrics?scope=base']) {
      for (const { url } of [client, store]) await call(url + path);
    }
    expect(await settle()).toBe(before + 4);
  });

  it("has a span for each attempt, and its ids on the app's own log lines", async () => {
    await booksAt(client.url).books('/1');
    const faults = { method: 'PUT', json: { errorRate: 1 }, headers: issuer.as('ada', 'ADMIN') };
    await call(`${store.url}/admin/faults`, faults);
    const requestId = (await booksAt(client.url).books('/1')).headers['x-request-id'];
    const attempt = [
      '  book-store-client client GET /books/{id} failed',
      '    book-store server GET /restapi/books/:id failed',
    ];
    await expect
      .poll(() => treeOf(requestId))
      .toEqual([
        'book-store-client server GET /restapi/books/:id',
        ...attempt,
        ...attempt,
        ...attempt,
      ]);
    const msg = expect.stringContaining('Served a fallback');
    expect(logLines(client)).toContainEqual(
      expect.objectContaining({ msg, requestId, traceId: spanOf(requestId)?.traceId }),
    );
  });
});

it("sends a service's last metrics as it stops, with no complaint", async () => {
  using collector = await startCollector();
  const env = { ...collector.env, OTEL_METRICS_EXPORTER: 'otlp', TRACING_FLUSH_TIMEOUT: '20s' };
  await using store = await startBookStore('sqlite:books.db', { ...env, SHUTDOWN_TIMEOUT: '1m' });
  await store.books();
  const before = store.output().length;
  expect(await store.stop()).toBe(0);
  expect(store.output().slice(before)).not.toMatch(/"level":"(warn|error)"/);
  expect(collector.metrics).toContainEqual(
    expect.objectContaining({
      name: 'http_server_request_duration_seconds',
      resource: expect.objectContaining({
        'service.name': 'book-store',
        'service.version': expect.stringMatching(/^\d+\./),
      }),
    }),
  );
});

describe('a collector that is down', () => {
  const startExportingTo = (port: number, timeout: string) =>
    startService('prime-checker', {
      env: {
        OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${port}`,
        OTEL_EXPORTER_OTLP_TIMEOUT: timeout,
        OTEL_BSP_EXPORT_TIMEOUT: '600000',
        OTEL_BSP_SCHEDULE_DELAY: '1',
        SHUTDOWN_TIMEOUT: '10m',
      },
    });

  // Every limit on an export is ten minutes, so whatever waited for one would fail the test.
  it('holds up neither requests nor shutdown when it hangs', async () => {
    await using collector = await frozenServer();
    await using service = await startExportingTo(collector.port, '600000');
    for (let n = 0; n < 20; n++) expect((await call(`${service.url}/prime/${n}`)).status).toBe(200);
    expect(await service.stop()).toBe(0);
  });

  it('costs one log line when it refuses', async () => {
    await using service = await startExportingTo(await freePort(), '100');
    const warnings = () => service.output().match(/Dropping spans.*ECONNREFUSED/g);
    for (let n = 0; n < 20; n++) await call(`${service.url}/prime/${n}`);
    await expect.poll(warnings).toHaveLength(1);
    await call(`${service.url}/prime/7`);
    expect(await service.stop()).toBe(0);
    expect(warnings()).toHaveLength(1);
  });
});

it("loads OpenTelemetry's SDK only with an endpoint", async () => {
  const packagesLoadedWith = async (env: Record<string, string>) => {
    const lister = pathToFileURL(join(ROOT, 'test/support/list-telemetry.js'));
    await using service = await startService('prime-checker', {
      env: { NODE_OPTIONS: `--import=${lister.href}`, ...env },
    });
    await service.stop();
    return /^Loaded: (.*)/m.exec(service.output())?.[1]?.split(' ');
  };
  using collector = await startCollector();
  const [off, on] = await Promise.all(
    [{ OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc', OTEL_METRICS_EXPORTER: 'otlp' }, collector.env].map(
      packagesLoadedWith,
    ),
  );
  expect(off).toEqual(['api']);
  expect(on).toContain('sdk-trace-base');
  expect(on).not.toContain('exporter-metrics-otlp-http');
});
