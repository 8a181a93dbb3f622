import { Module } from '@nestjs/common';
import { CallTracer, type OutgoingCall } from 'bookend/platform';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { startApp } from '../../../test/support/nest-app.js';
import { restClient, RestClientModule } from './index.js';
import { answer, clientOf, type Handler, contract, rex, stub } from './stub.fixture.js';
import { compileTarget } from './target.js';

describe('a request', () => {
  it('goes below the base path, as JSON, on a connection that is used again', async () => {
    const { url, requests } = await stub();
    const { pets } = await clientOf(`${url}/api/`);
    for (let count = 0; count < 5; count++) await pets.put(rex);
    expect(requests[0]).toMatchObject({
      method: 'PUT',
      url: '/api/pets/rex',
      body: '{"name":"rex"}',
      headers: { accept: 'application/json', 'content-type': 'application/json' },
    });
    expect(new Set(requests.map(({ socket }) => socket)).size).toBeLessThan(3);
  });

  it('leaves a connection that is past connectionTtl, without breaking its call', async () => {
    let finish = () => {};
    const held: Handler = (response, request) => (finish = () => answer(200)(response, request));
    const { url, requests } = await stub(held, answer(200));
    const { pets } = await clientOf(url, { settings: { 'pets/mp-rest/connectionTtl': 1 } });
    const slow = pets.get(rex);
    await expect.poll(() => requests.length).toBe(1);
    await expect
      .poll(async () => {
        await pets.get(rex);
        return new Set(requests.map(({ socket }) => socket)).size;
      })
      .toBeGreaterThan(4);
    finish();
    expect((await slow).status).toBe(200);
  });

  it('escapes path parameters, and refuses those that would name another route', async () => {
    const { url, requests } = await stub();
    const { pets } = await clientOf(url);
    await pets.get({ params: { name: '../a b?c#d%é' } });
    for (const name of ['..', '.', '']) {
      await expect(pets.get({ params: { name } })).rejects.toThrow(`name cannot be "${name}"`);
    }
    await expect(pets.byId({ params: { name: 'export' } })).rejects.toThrow('Bad parameters');
    expect(requests.map((request) => request.url)).toEqual(['/pets/..%2Fa%20b%3Fc%23d%25%C3%A9']);
  });

  it.each([
    ['MULTI_PAIRS', 'tag=a%2Cb&tag=c'],
    ['COMMA_SEPARATED', 'tag=a%2Cb,c'],
    ['ARRAY_PAIRS', 'tag[]=a%2Cb&tag[]=c'],
  ])('writes a list as %s', async (style, expected) => {
    const { url, requests } = await stub();
    const { pets } = await clientOf(url, { settings: { 'pets/mp-rest/queryParamStyle': style } });
    await pets.find({ query: { tag: ['a,b', 'c'], q: 'x&y=+' } });
    await pets.find({ query: { tag: [], q: undefined } });
    await pets.find();
    expect(requests.map((request) => request.url)).toEqual([
      `/pets?${expected}&q=x%26y%3D%2B`,
      '/pets',
      '/pets',
    ]);
  });

  it('passes each attempt through the tracer', async () => {
    const { url, requests } = await stub(answer(500), answer(200));
    const traced: string[] = [];
    const tracer: CallTracer = {
      traceCall({ headers, method, template }: OutgoingCall, send) {
        headers.traceparent = String(traced.push(`${method} ${template}`));
        return send();
      },
    };
    const { pets } = await clientOf(url, {
      policies: { retry: { jitter: 0 } },
      providers: [{ provide: CallTracer, useValue: tracer }],
    });
    await pets.get(rex);
    expect(traced).toEqual(['GET /pets/{name}', 'GET /pets/{name}']);
    expect(requests.map(({ headers }) => headers.traceparent)).toEqual(['1', '2']);
  });
});

describe('settings', () => {
  it('rank the class over the key, uri over url, and all over the code', async () => {
    const { url, requests } = await stub();
    const settings: Record<string, string> = {};
    for (const key of ['pets/mp-rest/url', 'pets/mp-rest/uri', 'Pets/mp-rest/url']) {
      settings[key] = `${url}/${key}`;
      await (await clientOf(url, { settings })).pets.find();
      expect(requests.at(-1)?.url).toBe(`/${key}/pets`);
    }
  });

  it.each(['/shop/api/../admin', '/shop/api//../admin'])(
    'take %s as the sibling of api, which may end in a slash',
    async (path) => {
      const { url, requests } = await stub();
      await (await clientOf(url + path)).pets.find();
      expect(requests.at(-1)?.url).toBe('/shop/admin/pets');
    },
  );

  it('send calls through a proxy', async () => {
    const [server, proxy] = [await stub(), await stub()];
    const settings = { 'pets/mp-rest/proxyAddress': `127.0.0.1:${proxy.port}` };
    await (await clientOf(server.url, { settings })).pets.get(rex);
    expect(proxy.requests.map(({ url }) => url)).toEqual([`${server.url}/pets/rex`]);
    expect(server.requests).toEqual([]);
  });

  it.each([
    [{}, 'set pets/mp-rest/url'],
    [{ 'pets/mp-rest/url': 'ftp://127.0.0.1' }, 'must be an http or https URL'],
    [{ 'pets/mp-rest/url': 'http://me:secret@127.0.0.1' }, 'with no user'],
    [{ 'pets/mp-rest/proxyAddress': 'proxy' }, 'must be host:port'],
    [{ 'Pets/mp-rest/readTimeout': 'soon' }, 'must be milliseconds'],
  ])('stop start-up when they are %j', async (settings, message) => {
    await expect(clientOf(undefined, { settings })).rejects.toThrow(message);
  });
});

describe('a definition', () => {
  it('is refused when its template and parameters disagree', () => {
    const route = contract.routes.get;
    expect(() => compileTarget('', { ...route, params: z.object({}) }, 'MULTI_PAIRS')).toThrow(
      'has {name}, which its params lack',
    );
    expect(() => compileTarget('', { ...route, path: '/pets' }, 'MULTI_PAIRS')).toThrow(
      'lacks {name}',
    );
  });

  it('gives one client to all the modules of an app, and another to the next app', async () => {
    class Pets extends restClient(contract, { defaults: { url: (await stub()).url } }) {}
    @Module({ imports: [RestClientModule.register(Pets)] })
    class Feature {}
    @Module({ imports: [Feature, RestClientModule.register(Pets)] })
    class App {}
    await using first = await startApp(App);
    await using second = await startApp(App);
    expect(first.app.get(Pets, { each: true })).toHaveLength(1);
    expect(first.app.get(Pets)).not.toBe(second.app.get(Pets));
  });
});
