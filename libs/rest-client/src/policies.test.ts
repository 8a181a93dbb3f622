import { BulkheadError, CircuitBreakerOpenError, TimeoutError } from 'bookend/fault-tolerance';
import { Clock, ManualClock } from 'bookend/platform';
import { describe, expect, it } from 'vitest';
import { freePort } from '../../../test/support/environment.js';
import { ConnectionError, isInDoubt, type RestClient } from './index.js';
import {
  answer,
  clientOf,
  type contract,
  drop,
  failureOf,
  hang,
  rex,
  stub,
} from './stub.fixture.js';

type Call = (pets: RestClient<typeof contract>) => Promise<unknown>;

const retry = { maxRetries: 2, jitter: 0 };
const key = { headers: { 'idempotency-key': 'k' } };
const ifMatch = { headers: { 'if-match': '"1"' } };

function manualTime() {
  const clock = new ManualClock();
  return { clock, providers: [{ provide: Clock, useValue: clock }] };
}

describe.each([
  ['drops the connection', drop],
  ['answers 500', answer(500)],
])('when the server takes a request and then %s', (_, failure) => {
  it.each<[string, number, Call]>([
    ['GET', 3, (pets) => pets.get(rex)],
    ['PUT', 3, (pets) => pets.put(rex)],
    ['DELETE', 3, (pets) => pets.remove(rex)],
    ['POST with an Idempotency-Key', 3, (pets) => pets.addOnce({ ...rex, ...key })],
    ['POST without its key', 1, (pets) => pets.addOnce(rex)],
    ['POST with a key that the contract lacks', 1, (pets) => pets.add(rex, key)],
    ['PATCH', 1, (pets) => pets.patch(rex)],
    ['conditional PUT', 1, (pets) => pets.put(rex, ifMatch)],
    ['file', 1, (pets) => pets.upload({ body: 'a' })],
  ])('a %s is sent %i times', async (_, times, send) => {
    const { url, requests } = await stub(failure);
    const methods = { upload: { inheritPolicies: true } };
    const { pets } = await clientOf(url, { policies: { retry }, methods });
    expect(isInDoubt(await failureOf(send(pets)))).toBe(true);
    expect(requests).toHaveLength(times);
  });
});

describe('retries', () => {
  it('repeat any request that never left', async () => {
    const [port, { clock, providers }] = [await freePort(), manualTime()];
    const policies = { retry: { delay: 100, jitter: 0 } };
    const { pets } = await clientOf(`http://127.0.0.1:${port}`, { policies, providers });
    const reply = pets.add(rex);
    await expect.poll(() => clock.pendingTimers).toBe(1);
    const { server, requests } = await stub();
    await new Promise<void>((listening) => server.close().listen(port, '127.0.0.1', listening));
    await clock.advance(100);
    expect([(await reply).status, requests.length]).toEqual([200, 1]);
  });

  it('do not repeat a POST that timed out', async () => {
    const [{ url, requests }, { clock, providers }] = [await stub(hang), manualTime()];
    const { pets } = await clientOf(url, { policies: { retry, timeout: 1000 }, providers });
    const failure = failureOf(pets.add(rex));
    await expect.poll(() => requests.length).toBe(1);
    await clock.advance(1000);
    expect(await failure).toBeInstanceOf(TimeoutError);
    expect(isInDoubt(await failure)).toBe(true);
    await expect.poll(() => requests.map(({ socket }) => socket.destroyed)).toEqual([true]);
  });

  it('count a DELETE as done when its repeat finds nothing, but not its first try', async () => {
    const { pets } = await clientOf((await stub(drop, answer(404))).url, { policies: { retry } });
    expect((await pets.remove(rex)).status).toBe(204);
    expect((await failureOf(pets.remove(rex))).status).toBe(404);
  });

  it('wait for Retry-After, and give up at once if that is past maxDuration', async () => {
    const busy = (seconds: number) => answer(503, '', { 'retry-after': seconds });
    const [{ url, requests }, { clock, providers }] = [await stub(busy(2), busy(9)), manualTime()];
    const { pets } = await clientOf(url, {
      policies: { retry: { ...retry, maxDuration: 5000 } },
      settings: { 'pets/mp-rest/readTimeout': 0 },
      providers,
    });
    const failure = failureOf(pets.get(rex));
    await expect.poll(() => clock.pendingTimers).toBe(1);
    await clock.advance(1999);
    expect([clock.pendingTimers, requests.length]).toEqual([1, 1]);
    await clock.advance(1);
    expect([(await failure).retryAfter, requests.length]).toEqual([9000, 2]);
  });

  it("follow the method's own policy, and settings over both", async () => {
    const { url, requests } = await stub(answer(500));
    const { pets } = await clientOf(url, {
      policies: { retry },
      methods: { put: { policies: { retry: { maxRetries: 0 } } } },
      settings: { 'Pets/get/Retry/maxRetries': 4 },
    });
    await Promise.allSettled([pets.get(rex), pets.put(rex), pets.remove(rex)]);
    const sent = (method: string) => requests.filter((request) => request.method === method).length;
    expect(['GET', 'PUT', 'DELETE'].map(sent)).toEqual([5, 1, 3]);
  });
});

describe('a redirect that is followed', () => {
  const settings = { 'pets/mp-rest/followRedirects': true };
  const to = (status: number, location = '/moved') => answer(status, '', { location });

  it.each([301, 302, 303, 307, 308])('is no earlier try at a DELETE: %i', async (status) => {
    const { pets } = await clientOf((await stub(to(status), answer(404))).url, { settings });
    const error = await failureOf(pets.remove(rex));
    expect([error.status, isInDoubt(error)]).toEqual([404, status === 303]);
  });

  it.each([
    [308, 'DELETE', 404],
    [302, 'DELETE', 404],
    [307, 'POST', 404],
    [303, 'POST', undefined],
  ])('to nowhere, %i for a %s, lets a retry find %s', async (status, method, found) => {
    const { url } = await stub(to(status, `http://127.0.0.1:${await freePort()}`), answer(404));
    const { pets } = await clientOf(url, { settings, policies: { retry } });
    const error = await failureOf(method === 'POST' ? pets.add(rex) : pets.remove(rex));
    expect([error.status, isInDoubt(error)]).toEqual([found, found === undefined]);
  });

  it('hides no DELETE that did arrive', async () => {
    const { url } = await stub(to(308), drop, to(308), answer(404));
    const { pets } = await clientOf(url, { settings, policies: { retry } });
    expect((await pets.remove(rex)).status).toBe(204);
  });
});

describe("a client's methods", () => {
  const circuitBreaker = { requestVolumeThreshold: 2, failureRatio: 1, delay: 60_000 };

  it('neither retry a 4xx nor count it against the breaker', async () => {
    const { url, requests } = await stub(answer(404), answer(429));
    const { pets } = await clientOf(url, { policies: { retry, circuitBreaker } });
    for (const status of [404, 429, 429, 429]) {
      expect((await failureOf(pets.get(rex))).status).toBe(status);
    }
    expect(requests).toHaveLength(4);
  });

  it('share a breaker, which streams and methods that opt out ignore', async () => {
    const { url } = await stub(drop);
    const methods = { find: { inheritPolicies: false } };
    const { pets } = await clientOf(url, { policies: { retry, circuitBreaker }, methods });
    const [sentTwice, neverSent] = [await failureOf(pets.put(rex)), await failureOf(pets.add(rex))];
    expect(sentTwice).toBeInstanceOf(CircuitBreakerOpenError);
    expect(neverSent).toBeInstanceOf(CircuitBreakerOpenError);
    expect([isInDoubt(sentTwice), isInDoubt(neverSent)]).toEqual([true, false]);
    await expect(pets.find()).rejects.toThrow(ConnectionError);
    await expect(pets.download()).rejects.toThrow(ConnectionError);
  });

  it('share a bulkhead', async () => {
    const { pets } = await clientOf((await stub()).url, { policies: { bulkhead: 1 } });
    const [first, second] = await Promise.all([pets.get(rex), failureOf(pets.add(rex))]);
    expect([first.status, second]).toEqual([200, expect.any(BulkheadError)]);
  });
});
