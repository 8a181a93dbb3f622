import { Controller, Get, Inject, type Type } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { call } from '../../../test/support/http.js';
import { platforms } from '../../../test/support/nest-app.js';
import type { RestClient } from './index.js';
import { answer, clientOf, type contract, failureOf, rex, stub } from './stub.fixture.js';

const PROPAGATE = 'org.eclipse.microprofile.rest.client.propagateHeaders';
const inbound = { authorization: 'Bearer t', 'x-tenant': 'a', cookie: 'c', 'x-request-id': 'r-1' };

function controllers(Client: Type) {
  @Controller()
  class Front {
    constructor(@Inject(Client) private readonly pets: RestClient<typeof contract>) {}

    @Get()
    async get() {
      return (await this.pets.get(rex)).body;
    }
  }
  return [Front];
}

const fail = () => Promise.reject(new Error('no key'));

describe('declared headers', () => {
  it("rank the call's over the method's, and those over the client's", async () => {
    const { url, requests } = await stub();
    const { pets } = await clientOf(url, {
      headers: { A: 'client', b: () => 'client', c: 'client', d: () => Promise.resolve('later') },
      methods: { get: { headers: { B: 'method', c: () => 'method' } } },
    });
    await pets.get(rex, { headers: { C: 'call', a: undefined } });
    expect(requests[0]?.headers).toMatchObject({ a: 'client', b: 'method', c: 'call', d: 'later' });
  });

  it('fail the call when they cannot be computed, unless they are not required', async () => {
    const { url, requests } = await stub();
    const { pets } = await clientOf(url, {
      headers: { hint: { value: fail, required: false } },
      methods: { put: { headers: { key: fail } } },
    });
    await expect(pets.put(rex)).rejects.toThrow('no key');
    await pets.get(rex);
    expect(requests.map(({ headers }) => headers.hint)).toEqual([undefined]);
  });

  it('cannot be given twice, or hold a line break', async () => {
    const { url, requests } = await stub();
    await expect(clientOf(url, { headers: { a: '1', A: '2' } })).rejects.toThrow('declared twice');
    const { pets } = await clientOf(url);
    await expect(pets.get(rex, { headers: { a: '1\r\nb: 2' } })).rejects.toThrow(TypeError);
    expect(requests).toEqual([]);
  });
});

describe.each(platforms)('inbound headers on %s', (platform) => {
  const settings = { [PROPAGATE]: 'X-Tenant' };

  it('stay behind unless the client asks, except for the request id', async () => {
    const { url, requests } = await stub();
    const front = await clientOf(url, { platform, controllers, settings });
    await call(front.url, { headers: inbound });
    expect(Object.keys(inbound).filter((name) => name in requests[0]!.headers)).toEqual([
      'x-request-id',
    ]);
  });

  it('travel when listed, and a factory has the last word', async () => {
    const { url, requests } = await stub();
    const front = await clientOf(url, {
      platform,
      controllers,
      settings,
      forwardHeaders: ['Authorization'],
      headersFactory: (from, to) => void (to.accept = `${to.accept}; v=${from.cookie}`),
    });
    await call(front.url, { headers: inbound });
    const { cookie, ...forwarded } = inbound;
    expect(requests[0]?.headers).toMatchObject({
      ...forwarded,
      accept: `application/json; v=${cookie}`,
    });
    expect(requests[0]?.headers.cookie).toBeUndefined();
  });
});

describe('redirects', () => {
  const settings = { 'pets/mp-rest/followRedirects': true };
  const to = (status: number, location: string) => answer(status, '', { location });

  it('are handed back by default', async () => {
    const { url } = await stub(to(302, '/there'));
    const error = await failureOf((await clientOf(url)).pets.get(rex));
    expect(error).toMatchObject({ status: 302, headers: { location: '/there' } });
  });

  it('carry forwarded and declared headers to the configured origin only', async () => {
    const other = await stub();
    const { url, requests } = await stub(to(307, '/moved'), to(302, `${other.url}/away`));
    const front = await clientOf(url, {
      controllers,
      settings,
      headers: { 'x-api-key': 'k' },
      forwardHeaders: ['authorization', 'x-tenant'],
    });
    expect((await call(front.url, { headers: inbound })).body).toEqual(rex.body);
    expect(requests[1]?.headers).toMatchObject({ authorization: 'Bearer t', 'x-api-key': 'k' });
    expect(Object.keys(other.requests[0]!.headers).sort()).toEqual([
      'accept',
      'connection',
      'host',
      'x-request-id',
    ]);
  });

  it.each([
    [303, 'GET', ''],
    [302, 'GET', ''],
    [307, 'POST', '{"name":"rex"}'],
  ])('follow a POST answered %i with a %s', async (status, method, body) => {
    const { url, requests } = await stub(to(status, '/there?a=1'), answer(200));
    await (await clientOf(url, { settings })).pets.add(rex);
    expect(requests[1]).toMatchObject({ url: '/there?a=1', method, body });
  });

  it('end after five', async () => {
    const { url, requests } = await stub(to(302, '/again'));
    const error = await failureOf((await clientOf(url, { settings })).pets.get(rex));
    expect([error.status, requests.length]).toEqual([302, 6]);
  });
});
