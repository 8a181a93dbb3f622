import { hostname } from 'node:os';
import { trace } from '@opentelemetry/api';
import { expect, it } from 'vitest';
import { startCollector } from '../../../test/support/collector.js';
import { exported, start, warnings } from './tracing.fixture.js';

const span = (attributes = {}) => trace.getTracer('test').startSpan('work', { attributes }).end();
const flags = (settings: Record<string, string>) =>
  Object.entries(settings).map(([key, value]) => `-Dotel.${key}=${value}`);

it('takes otel settings from a source other than the environment', async () => {
  using collector = await startCollector();
  {
    await using running = await start({
      argv: flags({
        'exporter.otlp.traces.endpoint': `${collector.url}/v1/traces`,
        'exporter.otlp.protocol': 'grpc',
        'exporter.otlp.traces.protocol': 'http/json',
        'exporter.otlp.headers': 'authorization=Basic%20YQ==,team=all',
        'exporter.otlp.traces.headers': 'team=traces',
        'exporter.otlp.compression': 'gzip',
        'resource.attributes': 'service.name=till, service.version=2.1,region=north%20east',
        'bsp.max.export.batch.size': '1',
        'attribute.value.length.limit': '3',
      }),
    });
    span({ title: 'Emma' });
    span();
    expect(warnings(running)).toEqual([]);
  }
  const headers = { authorization: 'Basic YQ==', team: 'traces', 'content-encoding': 'gzip' };
  expect(collector.requests).toMatchObject([{ headers }, { headers }]);
  expect(collector.spans.map(({ attributes }) => attributes)).toContainEqual({ title: 'Emm' });
  expect(collector.spans[0]!.resource).toMatchObject({
    'service.name': 'till',
    'service.version': '2.1',
    'service.instance.id': expect.stringMatching(/^[\da-f-]{36}$/),
    'telemetry.sdk.language': 'nodejs',
    'telemetry.sdk.name': 'opentelemetry',
    'telemetry.sdk.version': expect.any(String),
    'host.name': hostname(),
    region: 'north east',
  });
});

it.each([
  ['always_off', '1', 0],
  ['parentbased_traceidratio', '0', 0],
  ['traceidratio', '1', 1],
])('samples by %s with %s', async (sampler, arg, count) => {
  const argv = flags({ 'traces.sampler': sampler, 'traces.sampler.arg': arg });
  expect((await exported({ argv }, () => span())).spans).toHaveLength(count);
});

const UNUSABLE = {
  OTEL_PROPAGATORS: 'tracecontext,b3',
  OTEL_TRACES_SAMPLER: 'xray',
  OTEL_BSP_SCHEDULE_DELAY: 'soon',
  OTEL_METRICS_EXPORTER: 'prometheus',
  OTEL_RESOURCE_ATTRIBUTES: 'pod=${POD',
  OTEL_EXPORTER_OTLP_HEADERS: 'hunter2',
  OTEL_EXPORTER_ZIPKIN_ENDPOINT: 'anywhere',
};

it('warns of each setting that it cannot use, and traces on', async () => {
  const { spans } = await exported({ env: UNUSABLE }, (running) => {
    span();
    const text = warnings(running).join('\n');
    expect(warnings(running)).toHaveLength(Object.keys(UNUSABLE).length);
    for (const name of Object.keys(UNUSABLE))
      expect(text).toMatch(RegExp(name.replaceAll('_', '.'), 'i'));
    expect(text).not.toContain('hunter2');
  });
  expect(spans).toHaveLength(1);
});

it.each<Record<string, string>>([
  { OTEL_EXPORTER_OTLP_ENDPOINT: '' },
  { OTEL_TRACES_EXPORTER: 'none', OTEL_METRICS_EXPORTER: 'otlp', OTEL_LOGS_EXPORTER: 'otlp' },
  { OTEL_SDK_DISABLED: 'true', OTEL_EXPORTER_OTLP_ENDPOINT: 'collector:4317' },
  { OTEL_TRACES_EXPORTER: 'zipkin', OTEL_SDK_DISABLED: 'perhaps' },
])('starts with gRPC and worse while tracing is off by %o', async (off) => {
  const env = { ...UNUSABLE, OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc', ...off };
  expect((await exported({ env }, () => span())).requests).toEqual([]);
});

it('does not start with gRPC while tracing is on', async () => {
  await expect(
    exported({ env: { OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' } }, () => {}),
  ).rejects.toThrow(/otel.exporter.otlp.protocol = "grpc".*http\/protobuf/);
});
