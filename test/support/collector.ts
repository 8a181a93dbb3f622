import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';

type Attributes = Record<string, unknown>;

export interface ReceivedSpan {
  service: string;
  resource: Attributes;
  name: string;
  kind: (typeof KINDS)[number];
  traceId: string;
  spanId: string;
  parentSpanId?: string;
  failed: boolean;
  attributes: Attributes;
}

const KINDS = ['internal', 'server', 'client', 'producer', 'consumer'] as const;

const attributesOf = (list: any[] = []): Attributes =>
  Object.fromEntries(list.map(({ key, value }) => [key, Object.values(value)[0]]));

/** Every item of an export, whose three levels are named after the signal. */
function itemsIn(body: any, noun: string, items: string): any[] {
  return (body[`resource${noun}`] ?? []).flatMap((group: any) => {
    const resource = attributesOf(group.resource.attributes);
    return group[`scope${noun}`]
      .flatMap((scope: any) => scope[items])
      .map((item: any) => ({
        ...item,
        resource,
        service: resource['service.name'],
        attributes: attributesOf(item.attributes),
      }));
  });
}

/**
 * An OTLP/HTTP receiver. It reads JSON exports into `spans`, `metrics` and `logs`, and keeps
 * protobuf ones as bytes. `requests` also has those to paths that it refuses.
 */
export async function startCollector() {
  const spans: ReceivedSpan[] = [];
  const metrics: any[] = [];
  const logs: any[] = [];
  const protobuf: Buffer[] = [];
  const requests: { path?: string; headers: IncomingHttpHeaders }[] = [];
  const receive = (headers: IncomingHttpHeaders, sent: Buffer) => {
    const bytes = headers['content-encoding'] === 'gzip' ? gunzipSync(sent) : sent;
    if (headers['content-type'] === 'application/x-protobuf') return void protobuf.push(bytes);
    const body = JSON.parse(bytes.toString());
    for (const span of itemsIn(body, 'Spans', 'spans')) {
      spans.push({ ...span, kind: KINDS[span.kind - 1], failed: span.status?.code === 2 });
    }
    for (const metric of itemsIn(body, 'Metrics', 'metrics')) {
      const type = ['sum', 'gauge', 'histogram'].find((name) => name in metric)!;
      const points = metric[type].dataPoints.map((point: any) => ({
        ...point,
        value: point.asDouble ?? point.asInt,
        attributes: attributesOf(point.attributes),
      }));
      metrics.push({ ...metric, type, points });
    }
    for (const log of itemsIn(body, 'Logs', 'logRecords')) {
      logs.push({ ...log, body: log.body?.stringValue });
    }
  };
  const server = createServer((request, response) => {
    const { url: path, headers } = request;
    requests.push({ path, headers });
    if (!/^\/v1\/(traces|metrics|logs)$/.test(path!)) return void response.writeHead(404).end();
    void buffer(request).then(
      (body) => {
        receive(headers, body);
        response.end();
      },
      () => response.destroy(),
    );
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    url,
    spans,
    metrics,
    logs,
    protobuf,
    requests,
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: url, OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json' },
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  };
}
