import { PassThrough, Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { TimeoutError } from 'bookend/fault-tolerance';
import { describe, expect, it } from 'vitest';
import { ConnectionError } from './index.js';
import { answer, clientOf, failureOf, hang, stub } from './stub.fixture.js';

describe('an upload', () => {
  it('is sent as it comes, free of readTimeout and the policies', async () => {
    const { url, requests } = await stub((response) => setTimeout(() => response.end(), 50));
    const settings = { 'pets/mp-rest/readTimeout': 1 };
    const { pets } = await clientOf(url, { settings, policies: { timeout: 1 } });
    const body = new PassThrough();
    const reply = pets.upload({ body });
    body.write('a,');
    await expect.poll(() => requests[0]?.body).toBe('a,');
    body.end('b');
    expect((await reply).status).toBe(200);
    expect(requests[0]).toMatchObject({ body: 'a,b', headers: { 'content-type': 'text/csv' } });
  });

  it('leaves its source open when the server refuses early', async () => {
    const { url, server } = await stub(hang);
    server.on('request', (request, response) => void answer(413)(response, request));
    const body = new PassThrough();
    body.write('a');
    const error = await failureOf((await clientOf(url)).pets.upload({ body }));
    expect([error.status, body.destroyed]).toEqual([413, false]);
  });

  it('does not pass for whole when its source breaks', async () => {
    const { url, requests } = await stub();
    const body = new PassThrough();
    const failure = failureOf((await clientOf(url)).pets.upload({ body }));
    body.write('a');
    await expect.poll(() => requests[0]?.body).toBe('a');
    body.destroy();
    expect(await failure).toBeInstanceOf(ConnectionError);
    await expect.poll(() => requests[0]?.socket.destroyed).toBe(true);
    expect(requests[0]?.complete).toBe(false);
  });
});

describe('a download', () => {
  it('may exceed maxReplySize, and is fetched only as fast as it is read', async () => {
    const chunk = Buffer.alloc(1 << 20);
    let sent = 0;
    function* chunks() {
      for (; sent < 64; sent++) yield chunk;
    }
    const { url } = await stub((response) => pipeline(chunks(), response), answer(200));
    const { pets } = await clientOf(url, { settings: { 'pets/mp-rest/maxReplySize': 100 } });
    const { body } = await pets.download();
    for (let turn = 0; turn < 50; turn++) await pets.find();
    expect(sent).toBeLessThan(32);
    expect(await Readable.from(body).reduce((size, { length }) => size + length, 0)).toBe(64 << 20);
  });

  it('fails when it is cut short or falls silent', async () => {
    const { url } = await stub(
      (response) => response.write('a', () => response.destroy()),
      (response) => response.write('a'),
    );
    const { pets } = await clientOf(url, { settings: { 'pets/mp-rest/streamTimeout': 500 } });
    const download = async () => text((await pets.download()).body);
    await expect(download()).rejects.toThrow(ConnectionError);
    await expect(download()).rejects.toThrow(TimeoutError);
  });

  it('frees its connection when it is destroyed', async () => {
    const { url, requests } = await stub((response) => response.write('a'));
    (await (await clientOf(url)).pets.download()).body.destroy();
    await expect.poll(() => requests[0]?.socket.destroyed).toBe(true);
  });

  it('reports an error status like any call', async () => {
    const { pets } = await clientOf((await stub(answer(400, { detail: 'No.' }))).url);
    await expect(pets.download()).rejects.toThrow('GET /file answered 400: No.');
  });
});
