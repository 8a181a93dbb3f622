import { Controller, Get, Injectable, Logger } from '@nestjs/common';
import { metrics } from '@opentelemetry/api';
import { MetricRegistry, MetricsModule } from 'bookend/metrics';
import { logChannel } from 'bookend/platform';
import { Histogram, register } from 'prom-client';
import { expect, it, onTestFinished, vi } from 'vitest';
import { call } from '../../../test/support/http.js';
import { frozenServer } from '../../../test/support/probed-servers.js';
import { TelemetryLogger } from './index.js';
import { exported, start, warnings } from './tracing.fixture.js';

const early = metrics.getMeter('fetched as the file loads').createCounter('early');

@Injectable()
class Till {
  private readonly meter = metrics.getMeter('till');
  readonly sales = this.meter.createHistogram('sales');
  readonly drawer = this.meter.createObservableGauge('drawer');
  readonly queue = this.meter.createObservableUpDownCounter('queue');
  private readonly readDrawer = (result: any) => result.observe(5);
  private readonly readQueue = (result: any) => result.observe(this.queue, 2);

  constructor() {
    this.drawer.addCallback(this.readDrawer);
    this.meter.addBatchObservableCallback(this.readQueue, [this.queue]);
  }

  stopReading() {
    this.drawer.removeCallback(this.readDrawer);
    this.meter.removeBatchObservableCallback(this.readQueue, [this.queue]);
  }
}

@Controller()
class Shop {
  @Get('shop')
  shop() {
    const logger = new Logger('Shop');
    logger.warn('Trying postgres://app:hunter2@db/books');
    logger.error(new RangeError('No luck with password=hunter2'));
    logger.warn({ card: 'hunter2' });
    logger.debug('Below the level');
  }
}

const ALL = { OTEL_METRICS_EXPORTER: 'otlp', OTEL_LOGS_EXPORTER: 'otlp' };
const byName = (list: any[]) => Object.fromEntries(list.map((each) => [each.name, each]));

it('sends only traces unless it is asked for more', async () => {
  const { requests } = await exported({ imports: [MetricsModule] }, ({ url }) => call(url));
  expect(requests.map(({ path }) => path)).toEqual(['/v1/traces']);
});

it.each([1, 2])("exports the API's metrics, whenever their meter was fetched: app %i", async () => {
  const env = { OTEL_METRICS_EXPORTER: 'otlp', OTEL_TRACES_EXPORTER: 'none' };
  const collector = await exported({ providers: [Till], env }, ({ app }) => {
    const till = app.get(Till);
    onTestFinished(() => till.stopReading());
    early.add(3, { shelf: 'a' });
    till.sales.record(7);
  });
  expect(byName(collector.metrics)).toMatchObject({
    early: { service: 'shelf', points: [{ value: 3, attributes: { shelf: 'a' } }] },
    sales: { points: [{ count: 1, sum: 7 }] },
    drawer: { points: [{ value: 5 }] },
    queue: { points: [{ value: 2 }] },
  });
});

it.each([[[]], [[MetricsModule]]])("exports prom-client's metrics with %o", async (imports) => {
  const options = { name: 'wait_seconds', help: 'Waits.', labelNames: ['desk'], buckets: [1, 2] };
  const waits = new Histogram(options);
  onTestFinished(() => register.removeSingleMetric(options.name));
  for (const seconds of [0.5, 1.5, 1.5, 9]) waits.observe({ desk: 'a' }, seconds);
  waits.observe({ desk: 'b' }, 2);
  const collector = await exported({ imports, env: ALL }, () => {});
  const buckets = (bucketCounts: number[]) => ({ explicitBounds: [1, 2], bucketCounts });
  expect(byName(collector.metrics).wait_seconds).toMatchObject({
    unit: 's',
    description: 'Waits.',
    points: [
      { attributes: { desk: 'a' }, count: 4, sum: 12.5, ...buckets([1, 2, 1]) },
      { attributes: { desk: 'b' }, count: 1, sum: 2, ...buckets([0, 1, 0]) },
    ],
  });
});

it('exports the metrics page under its own names', async () => {
  const collector = await exported({ imports: [MetricsModule], env: ALL }, async ({ app, url }) => {
    app.get(MetricRegistry).counter('orders').inc(2);
    app.get(MetricRegistry).histogram('basket').update(4);
    await call(url);
  });
  expect(byName(collector.metrics)).toMatchObject({
    application_orders_total: { sum: { isMonotonic: true }, points: [{ value: 2 }] },
    application_basket_count: { type: 'sum', points: [{ value: 1 }] },
    application_basket: {
      points: expect.arrayContaining([
        expect.objectContaining({ value: 4, attributes: { quantile: '0.5' } }),
      ]),
    },
    base_memory_usedHeap_bytes: { type: 'gauge', unit: 'By' },
    http_server_request_duration_seconds: { points: [{ count: 1 }] },
  });
});

it("exports TelemetryLogger's lines with their span, and without credentials", async () => {
  const printed = [process.stdout, process.stderr].map((stream) =>
    vi.spyOn(stream, 'write').mockReturnValue(true),
  );
  onTestFinished(() => printed.forEach((spy) => spy.mockRestore()));
  const { logs, spans } = await exported({ controllers: [Shop], env: ALL }, ({ app, url }) => {
    app.useLogger(new TelemetryLogger({ logLevels: ['warn', 'error'], redact: ['card'] }));
    return call(`${url}/shop`);
  });
  const { traceId, spanId } = spans[0]!;
  expect(logs).toMatchObject([
    { body: 'Trying postgres://***@db/books', severityNumber: 13, traceId, spanId },
    { severityText: 'ERROR', attributes: { context: 'Shop', 'exception.type': 'RangeError' } },
    { body: "{ card: '[REDACTED]' }" },
  ]);
  expect(JSON.stringify(logs)).not.toContain('hunter2');
  expect(String(printed[0]!.mock.calls)).toContain('Trying');
});

it("exports the fields that follow TelemetryLogger's message", async () => {
  const printed = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  onTestFinished(() => printed.mockRestore());
  const { logs } = await exported({ env: ALL }, () =>
    new TelemetryLogger({ redact: ['card'] }).log('Paid', { order: 7, card: 4, token: 'hunter2' }),
  );
  expect(logs).toMatchObject([{ body: "Paid { order: 7, card: '[REDACTED]', token: '***' }" }]);
});

it('encodes all three signals as protobuf by default', async () => {
  const env = { ...ALL, OTEL_EXPORTER_OTLP_PROTOCOL: '' };
  const { protobuf } = await exported({ env, imports: [MetricsModule] }, ({ url }) => {
    logChannel.publish('{"level":"info","msg":"A line"}');
    return call(url);
  });
  for (const text of ['url.path', 'process_cpu', 'A line']) {
    expect(Buffer.concat(protobuf).includes(text)).toBe(true);
  }
});

// An export may take ten minutes here, so whatever waited for one would fail the test.
it('gives up on a collector that hangs, with one warning for each signal', async () => {
  await using collector = await frozenServer();
  const running = await start({
    imports: [MetricsModule],
    env: {
      ...ALL,
      OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${collector.port}`,
      OTEL_EXPORTER_OTLP_TIMEOUT: '10m',
      TRACING_FLUSH_TIMEOUT: '50ms',
    },
  });
  await call(running.url);
  logChannel.publish('{"level":"info","msg":"A line"}');
  await running.app.close();
  await expect
    .poll(() => warnings(running).sort())
    .toEqual(
      ['logs', 'metrics', 'spans'].map((cargo) =>
        expect.stringMatching(`Dropping ${cargo}: .*tracing.flush-timeout`),
      ),
    );
});
