import { once } from 'node:events';
import { buffer, text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { BrokenReplyError, ConnectionError } from './index.js';
import { clientOf, failureOf, type Handler, rex, stub } from './stub.fixture.js';

const packed =
  (bytes: Buffer, status = 200): Handler =>
  (response) =>
    response
      .writeHead(status, {
        'content-type': 'application/json',
        'content-encoding': 'gzip',
        'content-length': bytes.length,
      })
      .end(bytes);
const rows = 'rex,dog\n'.repeat(100_000);

it('asks for gzip unless told not to, and unpacks replies and errors', async () => {
  const { url, requests } = await stub(
    packed(gzipSync('{"name":"rex"}')),
    packed(gzipSync('{"detail":"Gone."}'), 404),
  );
  const reply = await (await clientOf(url)).pets.get(rex);
  expect([reply.body, reply.headers['content-encoding']]).toEqual([rex.body, undefined]);
  const { pets } = await clientOf(url, { settings: { 'pets/mp-rest/acceptGzip': false } });
  expect((await failureOf(pets.get(rex))).problem).toEqual({ detail: 'Gone.' });
  expect(requests.map(({ headers }) => headers['accept-encoding'])).toEqual(['gzip', undefined]);
});

it('applies maxReplySize to the unpacked reply', async () => {
  const { url } = await stub(packed(gzipSync(rows)));
  const { pets } = await clientOf(url, { settings: { 'pets/mp-rest/maxReplySize': '10KiB' } });
  await expect(pets.get(rex)).rejects.toThrow('is over maxReplySize');
});

it('takes gzip that is cut short for a broken reply', async () => {
  const { pets } = await clientOf((await stub(packed(gzipSync(rows).subarray(0, 100)))).url);
  await expect(pets.get(rex)).rejects.toThrow('is not valid gzip');
  await expect(text((await pets.download()).body)).rejects.toThrow(BrokenReplyError);
});

it('keeps the status of an error whose body is not the gzip that it claims', async () => {
  const { pets } = await clientOf((await stub(packed(Buffer.from('Not found'), 404))).url);
  expect(await failureOf(pets.get(rex))).toMatchObject({ status: 404, text: '' });
});

it('gives a download with headers that fit its bytes', async () => {
  const bytes = gzipSync(rows);
  const { pets } = await clientOf((await stub(packed(bytes))).url);
  const unpacked = await pets.download();
  expect(await text(unpacked.body)).toBe(rows);
  expect(Object.keys(unpacked.headers).join()).not.toMatch(/content-(encoding|length)/);
  const asSent = await pets.download({}, { headers: { 'Accept-Encoding': 'gzip' } });
  expect([await buffer(asSent.body), asSent.headers['content-encoding']]).toEqual([bytes, 'gzip']);
});

it('ends a packed download from either side', async () => {
  const { url, requests } = await stub((response) =>
    response.writeHead(200, { 'content-encoding': 'gzip' }).write(gzipSync(rows).subarray(0, 100)),
  );
  const { pets } = await clientOf(url);
  (await pets.download()).body.destroy();
  await expect.poll(() => requests[0]?.socket.destroyed).toBe(true);
  const { body } = await pets.download();
  requests[1]?.socket.destroy();
  expect(await once(body.resume(), 'error')).toEqual([expect.any(ConnectionError)]);
});
