import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { call } from './support/http.js';
import { metricValue, scrape, valueIn } from './support/metrics.js';
import { type Service, startService } from './support/processes.js';

const WAITING = 'application_WaitingRoom_parallelAccess_current';

let service: Service;
const get = (path: string) => call(service.url + path);

beforeAll(async () => {
  service = await startService('prime-checker', { env: { PARALLEL_MAX_WAITING: '3' } });
});
afterAll(() => service?.stop());

describe('/prime/{number}', () => {
  it.each([
    ['0', '0 is not prime.'],
    ['1', '1 is not prime.'],
    ['2', '2 is prime.'],
    ['91', '91 is not prime: it is divisible by 7.'],
    ['3825123056546413051', '3825123056546413051 is not prime.'],
    ['18446744073709551557', '18446744073709551557 is prime.'],
    ['18446744073709551615', '18446744073709551615 is not prime: it is divisible by 3.'],
  ])('answers for %s in plain text', async (number, text) => {
    const headers = { 'content-type': 'text/plain; charset=utf-8' };
    expect(await get(`/prime/${number}`)).toMatchObject({ status: 200, text, headers });
  });

  it.each(['18446744073709551616', '-7', '1.5', '1e3', '0x11', '%207', 'seven'])(
    'refuses %s, and gives the range',
    async (text) => {
      expect(await get(`/prime/${text}`)).toMatchObject({
        status: 400,
        body: { detail: expect.stringContaining('from 0 to 18446744073709551615') },
      });
    },
  );

  it('feeds its metrics with each check, and with no refusal', async () => {
    await using fresh = await startService('prime-checker');
    for (const number of ['97', '7', '100', 'x']) await call(`${fresh.url}/prime/${number}`);
    const page = await scrape(fresh.url);
    expect(valueIn(page, 'application_PrimeChecker_performedChecks_total')).toBe(3);
    expect(valueIn(page, 'application_checksTimer_seconds_count')).toBe(3);
    expect(valueIn(page, 'application_checkIfPrimeFrequency_total')).toBe(3);
    expect(valueIn(page, 'application_PrimeChecker_highestPrimeNumberSoFar')).toBe(97);
    expect(valueIn(page, 'application_PrimeChecker_numberLength_sum')).toBe(6);
    expect(valueIn(page, 'prime_verdicts_total', { prime: 'true' })).toBe(2);
    expect(valueIn(page, 'prime_verdicts_total', { prime: 'false' })).toBe(1);
  });
});

describe('/parallel', () => {
  it('holds callers up to its limit, until /parallel-finish', async () => {
    const waiters = [get('/parallel'), get('/parallel'), get('/parallel')];
    await expect.poll(() => metricValue(service.url, WAITING)).toBe(3);
    expect((await get('/parallel')).status).toBe(503);
    expect((await get('/parallel-finish')).text).toBe('Released 3.');
    for (const waiter of waiters) expect((await waiter).text).toBe('Released by /parallel-finish.');
    expect(await metricValue(service.url, WAITING)).toBe(0);
  });

  it('gives up after parallel.timeout', async () => {
    await using hasty = await startService('prime-checker', { env: { PARALLEL_TIMEOUT: '20ms' } });
    expect((await call(`${hasty.url}/parallel`)).text).toBe('Gave up after 20 ms.');
  });

  it('releases callers when the service stops', async () => {
    await using stopping = await startService('prime-checker');
    const waiter = call(`${stopping.url}/parallel`);
    await expect.poll(() => metricValue(stopping.url, WAITING)).toBe(1);
    expect(await stopping.stop()).toBe(0);
    expect(await waiter).toMatchObject({ status: 200, text: 'Released: the service is stopping.' });
  });
});

it('raises an injected counter, one made at run time, and two that share a name', async () => {
  expect((await get('/metrics/application/programmaticCounter')).status).toBe(404);
  const paths = [
    'injected-metric',
    'registry',
    'registry',
    'duplicates',
    'duplicates2',
    'duplicates2',
  ];
  for (const path of paths) await get(`/${path}`);
  const headers = { accept: 'application/json' };
  expect((await call(`${service.url}/metrics/application`, { headers })).body).toMatchObject({
    injectedCounter: 1,
    programmaticCounter: 84,
    'duplicatedCounter;type=original': 1,
    'duplicatedCounter;type=copy': 2,
  });
});

it('documents its routes for OpenAPI', async () => {
  const { body } = await call(`${service.url}/openapi`, {
    headers: { accept: 'application/json' },
  });
  expect(Object.keys(body.paths)).toHaveLength(7);
  expect(body.paths['/prime/{number}'].get).toMatchObject({
    parameters: [{ name: 'number', in: 'path' }],
    responses: { 200: { content: { 'text/plain': {} } }, 400: {} },
  });
});
