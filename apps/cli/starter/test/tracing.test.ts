import assert from 'node:assert/strict';
import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { test } from 'node:test';
import { text } from 'node:stream/consumers';
import { startService, startStub } from './support.js';

await test('exports a span for the traced method', { timeout: 120_000 }, async (t) => {
  const exports = new PassThrough({ objectMode: true });
  const collector = await startStub(t, (request, response) => {
    void text(request).then((spans) => exports.write(spans));
    response.end();
  });
  const url = await startService(t, {
    OTEL_EXPORTER_OTLP_ENDPOINT: collector,
    OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
    OTEL_BSP_SCHEDULE_DELAY: '10',
  });

  await fetch(`${url}/report`);
  const [spans] = await once(exports, 'data');
  assert.match(spans, /"name":"Reporter.compile"/);
});
