import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { call } from '../../../../test/support/http.js';
import { valueIn } from '../../../../test/support/metrics.js';
import { platforms } from '../../../../test/support/nest-app.js';
import { JSON_ONLY, startMetricsApp } from '../metrics-app.fixture.js';

const TEXT = 'text/plain; version=0.0.4; charset=utf-8';
const JSON_TYPE = 'application/json; charset=utf-8';
const PROMETHEUS_3 =
  'application/openmetrics-text;version=1.0.0;escaping=allow-utf-8;q=0.6,application/openmetrics-text;version=0.0.1;q=0.5,text/plain;version=1.0.0;escaping=allow-utf-8;q=0.4,text/plain;version=0.0.4;q=0.3,*/*;q=0.2';

describe.each(platforms)('/metrics on %s', (platform) => {
  let app: Awaited<ReturnType<typeof startMetricsApp>>;

  beforeAll(async () => {
    app = await startMetricsApp({ platform });
    app.registry.counter({ name: 'Shop.hits', tags: { a: '1' } }).inc(2);
    app.registry.counter('Shop.hits');
    app.registry.counter('other');
  });
  afterAll(() => app.app.close());

  it.each([
    ['', TEXT],
    ['*/*', TEXT],
    [PROMETHEUS_3, TEXT],
    ['application/json, text/plain', TEXT],
    ['text/html, */*;q=0.8', TEXT],
    ['application/json;q=0.4, text/*;q=0.5', TEXT],
    ['Application/JSON', JSON_TYPE],
    ['text/plain; q=0.4, application/json; q=0.5', JSON_TYPE],
    ['*/*, text/plain;q=0', JSON_TYPE],
  ])('answers Accept: %s with %s', async (accept, type) => {
    const { status, headers } = await call(`${app.url}/metrics`, { headers: { accept } });
    expect(status).toBe(200);
    expect(headers['content-type']!.split('; ').sort()).toEqual(type.split('; ').sort());
  });

  it.each([
    ['GET', '/metrics', 'application/xml', 406, 'Accept text/plain or application/json'],
    ['OPTIONS', '/metrics', 'text/plain', 406, 'only as JSON'],
    ['GET', '/metrics/bogus', '*/*', 404, 'The scopes are base, vendor, application'],
    ['GET', '/metrics/base/other', '*/*', 404, 'no metric "other"'],
    ['OPTIONS', '/metrics?scope=application&name=bogus', '*/*', 404, 'no metric "bogus"'],
  ])('refuses %s %s for %s with %i', async (method, path, accept, status, detail) => {
    expect(await call(app.url + path, { method, headers: { accept } })).toMatchObject({
      status,
      body: { detail: expect.stringContaining(detail) },
    });
  });

  it('nests JSON by scope at the top route', async () => {
    expect((await call(`${app.url}/metrics`, JSON_ONLY)).body).toMatchObject({
      base: { 'memory.usedHeap': expect.any(Number) },
      vendor: { process_cpu_seconds_total: expect.any(Number) },
      application: { other: 0 },
    });
  });

  it.each(['/application/Shop.hits', '?scope=application&name=Shop.hits'])(
    'gives every variant of one name at /metrics%s',
    async (path) => {
      const { body } = await call(`${app.url}/metrics${path}`, JSON_ONLY);
      expect(body).toEqual({ 'Shop.hits;a=1': 2, 'Shop.hits': 0 });
    },
  );

  it('answers 204 for an empty scope', async () => {
    await using bare = await startMetricsApp({ platform });
    expect(await call(`${bare.url}/metrics/application`)).toMatchObject({ status: 204, text: '' });
  });

  it("serves the process's own metrics unprefixed, and fresh when asked for alone", async () => {
    const name = 'process_cpu_seconds_total';
    const read = async () => valueIn((await call(`${app.url}/metrics/vendor/${name}`)).text, name);
    const before = await read();
    await expect.poll(read).toBeGreaterThan(before!);
  });
});
