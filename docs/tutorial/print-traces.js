// A trace collector small enough to read. Services post their spans to it as OTLP JSON, and
// GET /<trace id> draws one trace as a tree. It keeps every span in memory: use it only to learn.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

const port = Number(process.argv[2] ?? 4318);
const spans = [];

function keep({ resourceSpans }) {
  for (const { resource, scopeSpans } of resourceSpans) {
    const service = resource.attributes.find(({ key }) => key === 'service.name').value.stringValue;
    for (const span of scopeSpans.flatMap((scope) => scope.spans)) spans.push({ ...span, service });
  }
}

function draw(span, trace, indent = '') {
  const milliseconds = ((span.endTimeUnixNano - span.startTimeUnixNano) / 1e6).toFixed(1);
  const failed = span.status?.code === 2 ? ', failed' : '';
  const children = trace.filter((child) => child.parentSpanId === span.spanId);
  return [
    `${indent}${span.service}: ${span.name} (${milliseconds} ms${failed})\n`,
    ...children.map((child) => draw(child, trace, `${indent}  `)),
  ].join('');
}

function drawTrace(id) {
  const trace = spans.filter((span) => span.traceId === id);
  const roots = trace.filter((span) => !trace.some(({ spanId }) => spanId === span.parentSpanId));
  return roots.map((root) => draw(root, trace)).join('') || 'No spans of that trace yet.\n';
}

createServer((request, response) => {
  if (request.method === 'GET') return void response.end(drawTrace(request.url.slice(1)));
  json(request)
    .then(keep)
    .then(
      () => response.end(),
      () => response.writeHead(400).end('Set OTEL_EXPORTER_OTLP_PROTOCOL=http/json.\n'),
    );
}).listen(port, '127.0.0.1', () => console.log(`Collecting spans on http://localhost:${port}`));
