import { TestIssuer } from 'bookend/auth/testing';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { freePort } from './support/environment.js';
import { call } from './support/http.js';
import { metricValue } from './support/metrics.js';
import { type Env, type Service, startService } from './support/processes.js';

const issuer = new TestIssuer();
const admin = { headers: issuer.as('ada', 'ADMIN') };
const guest = { headers: issuer.as('guest') };

let store: Service, client: Service, storeManagement: string;

const startClient = (env: Env = {}) =>
  startService('book-store-client', {
    env: { ...issuer.env, BOOK_STORE_MP_REST_URL: `${store.url}/restapi`, ...env },
    // A busy machine must not pass for a slow book-store.
    args: ['-DTimeout/value=10000'],
  });

beforeAll(async () => {
  const MANAGEMENT_PORT = String(await freePort());
  storeManagement = `http://127.0.0.1:${MANAGEMENT_PORT}`;
  store = await startService('book-store', {
    env: { ...issuer.env, ADMIN_ENABLED: 'true', MANAGEMENT_PORT, POD_NAME: 'store-1' },
  });
  client = await startClient();
});

afterAll(async () => {
  for (const service of [client, store]) await service?.[Symbol.asyncDispose]();
});

describe("the page's files", () => {
  it('come with a strict policy, and are not sent again while unchanged', async () => {
    const { headers } = await call(client.url);
    expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
    expect(headers['content-security-policy']).not.toMatch(/unsafe|\*|https?:/);
    const again = await call(client.url, { headers: { 'if-none-match': headers.etag! } });
    expect(again.status).toBe(304);
  });

  it.each([
    'absent.js',
    '..%2Fsrc%2Fmain.js',
    '..%2F..%2F..%2Fpackage.json',
    'main.ts',
    'a%00.css',
  ])('do not include %s', async (name) => {
    expect((await call(`${client.url}/page/${name}`)).status).toBe(404);
  });
});

describe('/system', () => {
  const totals = async () => (await call(`${client.url}/system/metrics`)).body;
  const faults = (options: object) => call(`${client.url}/system/faults`, options);

  it("names the setting that it needs to find book-store's management port", async () => {
    const { body } = await call(`${client.url}/system/health`);
    expect(body.client.checks).toContainEqual(expect.objectContaining({ name: 'bookservice' }));
    expect(body.store).toMatchObject({ status: 'UNKNOWN', checks: [] });
    expect(body.store.note).toContain('book-store-management/mp-rest/url');
  });

  it('is polled without a trace in the charts or the breaker', async () => {
    const breakerCalls = () => metricValue(client.url, 'base_ft_circuitbreaker_calls_total');
    const [before, callsBefore] = [await totals(), await breakerCalls()];
    await call(`${client.url}/system/health`);
    await faults(admin);
    expect(await totals()).toEqual({ ...before, uptime: expect.any(Number) });
    expect(await breakerCalls()).toBe(callsBefore);

    await call(`${client.url}/restapi/books`);
    await expect.poll(totals).toMatchObject({ requests: before.requests + 1 });
    expect(await breakerCalls()).toBe(callsBefore! + 1);
  });

  it('relays the fault switch for admins, and counts failures and fallbacks apart', async () => {
    const failing = { method: 'PUT', json: { errorRate: 1 } };
    expect((await faults({ ...failing, ...guest })).status).toBe(403);
    const refused = await faults({ method: 'PUT', json: { errorRate: 2 }, ...admin });
    expect(refused.body.errors).toMatchObject([{ field: 'errorRate' }]);

    await call(`${client.url}/restapi/books`);
    expect((await faults({ ...failing, ...admin })).body).toMatchObject({ errorRate: 1 });
    await call(`${client.url}/restapi/books`);
    await call(`${client.url}/restapi/books?q=new`);
    await expect.poll(totals).toMatchObject({ errors: 1, fallbacks: 1 });

    expect((await faults({ method: 'DELETE', ...admin })).status).toBe(204);
    expect((await call(`${store.url}/admin/faults`, admin)).body.errorRate).toBe(0);
  });

  it("follows book-store's uri, slash and all, and heeds a management port's", async () => {
    await using wired = await startClient({
      BOOK_STORE_MP_REST_URL: `${store.url}/outranked/restapi`,
      BOOK_STORE_MP_REST_URI: `${store.url}/restapi/`,
      BOOK_STORE_MANAGEMENT_MP_REST_URI: storeManagement,
    });
    expect.soft((await call(`${wired.url}/system/faults`, admin)).status).toBe(200);
    expect((await call(`${wired.url}/system/health`)).status).toBe(401);
  });

  it("keeps what book-store's management port says for admins", async () => {
    await using wired = await startClient({
      BOOK_STORE_MANAGEMENT_MP_REST_URL: storeManagement,
      BOOK_STORE_ADMIN_MP_REST_URL: `${store.url}/absent`,
      HEALTH_STATUS_ONLY: 'true',
    });
    for (const url of [`${wired.url}/system/health`, `${wired.url}/system/metrics`]) {
      expect((await call(url)).status).toBe(401);
      expect((await call(url, guest)).status).toBe(403);
    }
    await call(`${store.url}/admin/unhealthy`, { method: 'POST', ...admin });
    const { body } = await call(`${wired.url}/system/health`, admin);
    expect(body.store).toMatchObject({ status: 'DOWN', pod: 'store-1' });
    expect(body.store.checks).toContainEqual(
      expect.objectContaining({ name: 'admin', status: 'DOWN' }),
    );
    expect(body.client).toMatchObject({ checks: [], note: expect.stringMatching(/to itself/) });
    expect((await call(`${wired.url}/system/faults`, admin)).body.detail).toMatch(/admin\.enabled/);
  });
});
