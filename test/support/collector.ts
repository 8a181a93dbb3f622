import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

export interface ReceivedSpan {
  service: string;
  name: string;
  kind: 'internal' | 'server' | 'client';
  traceId: string;
  spanId: string;
  parentSpanId?: string;
  failed: boolean;
  attributes: Record<string, unknown>;
}

const KINDS = { 1: 'internal', 2: 'server', 3: 'client' } as const;

const attributesOf = (list: any[] = []) =>
  Object.fromEntries(list.map(({ key, value }) => [key, Object.values(value)[0]]));

/** An OTLP/HTTP receiver. It reads JSON exports into `spans`, and keeps protobuf ones as bytes. */
export async function startCollector() {
  const spans: ReceivedSpan[] = [];
  const protobuf: Buffer[] = [];
  const receive = (type: string | undefined, body: Buffer) => {
    if (type === 'application/x-protobuf') return void protobuf.push(body);
    for (const { resource, scopeSpans } of JSON.parse(body.toString()).resourceSpans) {
      for (const span of scopeSpans.flatMap((scope: any) => scope.spans)) {
        spans.push({
          ...span,
          service: attributesOf(resource.attributes)['service.name'],
          kind: KINDS[span.kind as 1 | 2 | 3],
          failed: span.status?.code === 2,
          attributes: attributesOf(span.attributes),
        });
      }
    }
  };
  const server = createServer((request, response) => {
    if (request.url !== '/v1/traces') return void response.writeHead(404).end();
    void buffer(request).then((body) => {
      receive(request.headers['content-type'], body);
      response.end();
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    url,
    spans,
    protobuf,
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: url, OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json' },
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  };
}
