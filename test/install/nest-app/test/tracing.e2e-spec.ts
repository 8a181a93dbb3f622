import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Get, Logger, type LoggerService } from '@nestjs/common';
import { metrics, propagation, trace } from '@opentelemetry/api';
import { ConfigModule, loadConfig } from 'bookend/config';
import { restClient, RestClientModule } from 'bookend/rest-client';
import { TelemetryLogger, TracingModule } from 'bookend/tracing';
import { z } from 'zod';
import { startCollector } from '../../../support/collector.js';
import { ADAPTERS, afterwards, listen, setEnv, start } from './app.js';

const TRACEPARENT = '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01';

class Stock extends restClient({
  key: 'stock',
  routes: {
    count: { method: 'GET', path: '/count', summary: 'Count', status: 200, reply: z.string() },
  },
}) {}

@Controller()
class Orders {
  constructor(private readonly stock: Stock) {}

  @Get('orders/:id')
  order() {
    trace.getTracer('orders').startActiveSpan('own', (span) => span.end());
    metrics.getMeter('orders').createCounter('orders').add(1);
    new Logger('orders').log('Ordered');
    return propagation.getActiveBaggage()?.getEntry('shop')?.value;
  }

  @Get('stock')
  async count() {
    return (await this.stock.count()).body;
  }
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  /** The settings come from a source that is not the environment. Stock echoes `traceparent`. */
  async function startOrders(values: Record<string, string>, logger?: LoggerService) {
    const stock = createServer(({ headers }, response) => {
      response.setHeader('content-type', 'application/json');
      response.end(JSON.stringify(headers.traceparent ?? ''));
    });
    setEnv({ STOCK_MP_REST_URL: `http://${await listen(stock)}` });
    const imports = [
      ConfigModule.forRoot(loadConfig({ sources: [{ name: 'table', ordinal: 350, values }] })),
      TracingModule.forRoot({ serviceName: 'shop' }),
      RestClientModule.register(Stock),
    ];
    return start(adapter, { imports, controllers: [Orders] }, logger);
  }

  async function startTraced(values: Record<string, string> = {}, logger?: LoggerService) {
    const collector = await startCollector();
    afterwards(collector[Symbol.dispose]);
    const otlp = {
      'otel.exporter.otlp.endpoint': collector.url,
      'otel.exporter.otlp.protocol': 'http/json',
      // On a busy machine the first export, which loads the exporter's code, takes seconds.
      'tracing.flush-timeout': '30s',
    };
    return { collector, ...(await startOrders({ ...otlp, ...values }, logger)) };
  }

  it("exports the API's spans under the request's, with baggage and standard attributes", async () => {
    const { collector, get, close } = await startTraced();
    expect((await get('/orders/1', { headers: { baggage: 'shop=north' } })).text).toBe('north');
    await close();
    const server = collector.spans.find((it) => it.name === 'GET /orders/:id')!;
    expect(collector.spans.find((it) => it.name === 'own')?.parentSpanId).toBe(server.spanId);
    expect(server.attributes).toMatchObject({ 'url.scheme': 'http', 'url.path': '/orders/1' });
    expect(server.resource).toMatchObject({
      'service.name': 'shop',
      'telemetry.sdk.language': 'nodejs',
    });
  });

  it('exports a span for a call outside a request', async () => {
    const { collector, app, close } = await startTraced();
    await app.get(Stock).count();
    await close();
    expect(collector.spans.map((it) => it.kind)).toEqual(['client']);
  });

  it('exports metrics and logs', async () => {
    const signals = { 'otel.metrics.exporter': 'otlp', 'otel.logs.exporter': 'otlp' };
    const { collector, get, close } = await startTraced(signals, new TelemetryLogger());
    await get('/orders/1');
    await close();
    expect(collector.metrics.map((it) => it.name)).toContain('orders');
    expect(collector.logs.map((it) => it.body)).toContain('Ordered');
  });

  it('ends a server span with its answer, while the request is still arriving', async () => {
    const { collector, url } = await startTraced({ 'otel.bsp.schedule.delay': '1' });
    const socket = connect(Number(new URL(url).port), '127.0.0.1');
    afterwards(() => socket.destroy());
    socket.write(
      'GET /orders/1 HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-length: 1000000\r\n\r\nshort',
    );
    await once(socket, 'data');
    while (!collector.spans.some((it) => it.kind === 'server')) await sleep(10);
    expect(socket.destroyed).toBe(false);
  });

  it('passes traceparent on with tracing off, whatever the protocol', async () => {
    const { get } = await startOrders({ 'otel.exporter.otlp.protocol': 'grpc' });
    expect((await get('/stock', { headers: { traceparent: TRACEPARENT } })).text).toBe(TRACEPARENT);
  });
});
