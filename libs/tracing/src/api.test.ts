import { createRequire } from 'node:module';
import { Controller, Get } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { context, metrics, propagation, trace } from '@opentelemetry/api';
import { logs } from '@opentelemetry/api-logs';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import { logChannel } from 'bookend/platform';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startCollector } from '../../../test/support/collector.js';
import { call } from '../../../test/support/http.js';
import { platforms } from '../../../test/support/nest-app.js';
import { Traced } from './index.js';
import {
  appModule,
  exported,
  lineage,
  PARENT,
  start,
  traceparent,
  warnings,
} from './tracing.fixture.js';

const tracer = trace.getTracer('fetched as the file loads');

@Controller()
class Orders {
  @Get('orders/:id')
  find() {
    return tracer.startActiveSpan('own', async (span) => {
      await Promise.resolve();
      const headers = this.headers();
      span.end();
      return headers;
    });
  }

  @Traced()
  headers() {
    const headers = {};
    propagation.inject(context.active(), headers);
    return headers;
  }
}

const controllers = [Orders];
const headers = { traceparent, baggage: 'tenant=acme' };
const NESTED = [`GET /orders/:id < ${PARENT}`, 'Orders.headers < own', 'own < GET /orders/:id'];

// It learns of node:http from the first `require` after it is made, and from no later one.
const instrumentation = new HttpInstrumentation();
createRequire(import.meta.url)('node:http');
instrumentation.disable();

describe.each(platforms)('on %s', (platform) => {
  it("exports the API's spans in their place, and propagates baggage", async () => {
    let sent: any;
    const { spans } = await exported({ controllers, platform }, async ({ url }) => {
      sent = (await call(`${url}/orders/1`, { headers })).body;
    });
    expect(lineage(spans).sort()).toEqual(NESTED);
    expect(sent).toEqual({ ...headers, traceparent: expect.stringContaining(spans[0]!.spanId) });
  });

  it.each([false, true])("joins the app's SDK; HTTP instrumentation: %s", async (instrumented) => {
    const memory = new InMemorySpanExporter();
    const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(memory)] });
    provider.register();
    instrumentation.setTracerProvider(provider);
    if (instrumented) instrumentation.enable();
    try {
      const env = { OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc', OTEL_NODE_RESOURCE_DETECTORS: 'all' };
      const { requests } = await exported({ controllers, platform, env }, async (running) => {
        await call(`${running.url}/orders/1`, { headers });
        await expect.poll(() => memory.getFinishedSpans().length).toBeGreaterThan(2);
        expect(warnings(running)).toEqual([]);
      });
      trace.getTracer('app').startSpan('after the app has closed').end();
      await provider.forceFlush();
      const spans = memory.getFinishedSpans().map((span) => ({
        name: span.name,
        spanId: span.spanContext().spanId,
        parentSpanId: span.parentSpanContext?.spanId,
      }));
      expect(lineage(spans).sort()).toEqual([...NESTED, 'after the app has closed'].sort());
      expect(memory.getFinishedSpans()[2]!.instrumentationScope.name).toMatch(
        instrumented ? 'instrumentation-http' : 'bookend',
      );
      expect(requests).toEqual([]);
    } finally {
      instrumentation.disable();
      for (const api of [trace, context, propagation]) api.disable();
    }
  });
});

it.each([
  ['zipkin', ['GET /orders/:id', 'Orders.headers', 'own']],
  ['none', ['own']],
])("with the app's SDK and the exporter %s, makes %j", async (exporter, names) => {
  const memory = new InMemorySpanExporter();
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(memory)] }).register();
  onTestFinished(() => [trace, context, propagation].forEach((api) => api.disable()));
  const env = { OTEL_TRACES_EXPORTER: exporter, OTEL_LOGS_EXPORTER: 'console' };
  await using running = await start({ controllers, env });
  await call(`${running.url}/orders/1`);
  expect(warnings(running)).toEqual([]);
  await expect
    .poll(() =>
      memory
        .getFinishedSpans()
        .map(({ name }) => name)
        .sort(),
    )
    .toEqual(names);
});

it("gives log lines to the app's logger provider, with no collector set", async () => {
  const bodies: unknown[] = [];
  const logger = { emit: ({ body }: any) => bodies.push(body), enabled: () => true };
  logs.setGlobalLoggerProvider({ getLogger: () => logger });
  onTestFinished(() => logs.disable());
  await using running = await start({ env: { OTEL_LOGS_EXPORTER: 'otlp' } });
  logChannel.publish('{"level":"info","msg":"A line"}');
  expect([bodies, warnings(running)]).toEqual([['A line'], []]);
});

it.each([
  ['b3', ['baggage', 'traceparent']],
  ['b3,tracecontext', ['traceparent']],
  ['none', []],
])('with the propagators %s, sends %j', async (OTEL_PROPAGATORS, names) => {
  await exported({ controllers, env: { OTEL_PROPAGATORS } }, async ({ url }) => {
    const { body } = await call(`${url}/orders/1`, { headers });
    expect(Object.keys(body).sort()).toEqual(names);
  });
});

it('gives each of two apps its own spans, also once the other has closed', async () => {
  using collector = await startCollector();
  const named = (name: string) =>
    start({ controllers, env: { ...collector.env, OTEL_SERVICE_NAME: name } });
  const first = await named('first');
  const second = await named('second');
  await call(`${first.url}/orders/1`, { headers });
  await call(`${second.url}/orders/1`, { headers });
  await first.app.close();
  await call(`${second.url}/orders/1`, { headers });
  await second.app.close();
  const of = (name: string) =>
    lineage(collector.spans.filter(({ service }) => service === name)).sort();
  expect([of('first'), of('second')]).toEqual([NESTED, [...NESTED, ...NESTED].sort()]);
});

it('works with no HTTP server, and leaves nothing registered', async () => {
  const registered = () => [
    Object.keys((globalThis as any)[Symbol.for('opentelemetry.js.api.1')] ?? {}).filter(
      (key) => key !== 'version',
    ),
    logs.getLoggerProvider().constructor.name,
    metrics.getMeterProvider().constructor.name,
  ];
  using collector = await startCollector();
  const env = { ...collector.env, OTEL_METRICS_EXPORTER: 'otlp', OTEL_LOGS_EXPORTER: 'otlp' };
  const app = await NestFactory.createMicroservice(appModule({ env }), { logger: false });
  await app.init();
  tracer.startActiveSpan('job', (span) => [tracer.startSpan('step').end(), span.end()]);
  await app.close();
  expect(lineage(collector.spans)).toEqual(['step < job', 'job']);
  expect(registered()).toEqual([[], 'ProxyLoggerProvider', 'NoopMeterProvider']);
});
