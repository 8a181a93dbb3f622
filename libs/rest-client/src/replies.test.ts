import { TimeoutError } from 'bookend/fault-tolerance';
import { describe, expect, it } from 'vitest';
import { freePort } from '../../../test/support/environment.js';
import { BrokenReplyError, ConnectionError, HttpStatusError, isInDoubt } from './index.js';
import { answer, clientOf, failureOf, type Handler, hang, rex, stub } from './stub.fixture.js';

describe('a reply', () => {
  it('gives its status, headers, checked body and original text', async () => {
    const text = '{ "name": "réx", "added-later": 1 }';
    const bytes = Buffer.from(text);
    const split = bytes.indexOf('é') + 1;
    const { url } = await stub((response) => {
      response.writeEarlyHints({ link: '</a>; rel=preload' });
      response.setHeader('etag', '"1"').write(bytes.subarray(0, split));
      response.end(bytes.subarray(split));
    });
    const { body, ...reply } = await (await clientOf(url)).pets.get(rex);
    expect(reply).toMatchObject({ status: 200, headers: { etag: '"1"' }, text });
    expect(body).toEqual({ name: 'réx' });
  });

  it('may be a 304 where the route lists one', async () => {
    const { pets } = await clientOf((await stub(answer(304, ''))).url);
    expect(await pets.get(rex)).toMatchObject({ status: 304, body: undefined });
    await expect(pets.find()).rejects.toThrow(HttpStatusError);
  });

  it.each<[string, Handler]>([
    ['breaks the contract at name', answer(200, { name: 7 })],
    ['is not JSON', answer(200, '<html>')],
    ['has status 204, not 200', answer(204, '')],
    ['is over maxReplySize, 1000 bytes', (response) => response.write('x'.repeat(1001))],
    ['is not valid HTTP', (response) => response.socket?.end('nonsense\r\n\r\n')],
  ])('is broken when it %s', async (flaw, handler) => {
    const settings = { 'pets/mp-rest/maxReplySize': '1kB' };
    const { pets } = await clientOf((await stub(handler)).url, { settings });
    const error = await failureOf(pets.get(rex));
    expect(error).toBeInstanceOf(BrokenReplyError);
    expect(error.message).toContain(`The reply to GET /pets/{name} ${flaw}`);
  });
});

describe('a failed call', () => {
  it('carries the status and the problem document, if there is one', async () => {
    const problem = { title: 'Conflict', detail: 'Rex is taken.', owner: 3 };
    const { url } = await stub(answer(409, problem), answer(500, 'null'), answer(502, '<html>'));
    const { pets } = await clientOf(url);
    const error = await failureOf(pets.add(rex));
    expect(error).toBeInstanceOf(HttpStatusError);
    expect(error).toMatchObject({ status: 409, problem });
    expect(error.message).toBe('POST /pets answered 409: Rex is taken.');
    expect(isInDoubt(error)).toBe(false);
    expect(await failureOf(pets.add(rex))).toMatchObject({ status: 500, problem: undefined });
    expect(await failureOf(pets.add(rex))).toMatchObject({ text: '<html>', problem: undefined });
  });

  it('is in doubt when its connection broke, but not when it found none', async () => {
    const cutShort = await stub((response) => response.write('{', () => response.destroy()));
    const broken = await failureOf((await clientOf(cutShort.url)).pets.add(rex));
    const nowhere = await clientOf(`http://127.0.0.1:${await freePort()}`);
    const refused = await failureOf(nowhere.pets.add(rex));
    expect([broken, refused]).toEqual([expect.any(ConnectionError), expect.any(ConnectionError)]);
    expect([isInDoubt(broken), isInDoubt(refused)]).toEqual([true, false]);
  });

  it('times out on a reply that never ends', async () => {
    const { url } = await stub((response) => response.write('{'));
    const { pets } = await clientOf(url, { settings: { 'pets/mp-rest/readTimeout': 50 } });
    await expect(pets.get(rex)).rejects.toThrow(TimeoutError);
  });

  it("ends with its signal's reason, and frees its connection", async () => {
    const { url, requests } = await stub(hang);
    const cancel = new AbortController();
    const failure = failureOf((await clientOf(url)).pets.get(rex, { signal: cancel.signal }));
    await expect.poll(() => requests.length).toBe(1);
    cancel.abort(new Error('enough'));
    expect((await failure).message).toBe('enough');
    await expect.poll(() => requests[0]?.socket.destroyed).toBe(true);
  });
});

describe('error mappers', () => {
  const on = (status: number, message: string) => ({
    toError: (reply: { status: number }) => (reply.status === status ? Error(message) : undefined),
  });

  it("are asked in order, the method's first and the built-in one last", async () => {
    const { url } = await stub(answer(404), answer(409), answer(410), answer(200, 'oops'));
    const { pets } = await clientOf(url, {
      errorMappers: [
        on(200, 'not asked'),
        on(404, 'client'),
        on(409, 'second'),
        { handles: ({ text }) => text === 'oops', toError: () => Error('disguised') },
      ],
      methods: { get: { errorMappers: [on(404, 'method')] } },
    });
    for (const message of ['method', 'second', 'answered 410', 'disguised']) {
      await expect(pets.get(rex)).rejects.toThrow(message);
    }
  });

  it('do not hide a status from the policies', async () => {
    const { url, requests } = await stub(answer(503));
    const policies = { retry: { maxRetries: 1, jitter: 0 } };
    const { pets } = await clientOf(url, { policies, errorMappers: [on(503, 'away')] });
    const error = await failureOf(pets.put(rex));
    expect([error.message, isInDoubt(error), requests.length]).toEqual(['away', true, 2]);
  });
});
