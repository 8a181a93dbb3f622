import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { inspect } from 'node:util';
import { CircuitBreakerOpenError } from 'bookend/fault-tolerance';
import { Clock, ManualClock } from 'bookend/platform';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ConnectionError, isInDoubt, ProxyRefusalError } from './index.js';
import { answer, clientOf, failureOf, rex, stub } from './stub.fixture.js';

const login = { 'pets/mp-rest/proxyUser': 'ada', 'pets/mp-rest/proxyPassword': 'p@ss:w/rd' };
const credentials = btoa('ada:p@ss:w/rd');

/** It gives every request this status, or none, and passes nothing on. */
async function proxy(status?: number) {
  const { server, port, requests } = await stub((response, request) =>
    answer(status ?? 200, { ...rex.body, detail: request.rawHeaders.join() })(response, request),
  );
  const seen: IncomingMessage[] = requests;
  server.on('connect', (request: IncomingMessage, socket: Socket) => {
    seen.push(request);
    socket.on('error', () => {}).resume();
    onTestFinished(() => void socket.destroy());
    if (status) socket.write(`HTTP/1.1 ${status} ${request.rawHeaders.join()}\r\n\r\n`);
  });
  const host = `127.0.0.1:${(await stub()).port}`;
  return { seen, host, settings: { 'pets/mp-rest/proxyAddress': `127.0.0.1:${port}` } };
}

describe.each(['http', 'https'])('a proxy on the way to an %s server', (scheme) => {
  it('that answers 407 is asked once, and counts against the breaker', async () => {
    const { seen, host, settings } = await proxy(407);
    const circuitBreaker = { requestVolumeThreshold: 1, delay: 60_000 };
    const { pets } = await clientOf(`${scheme}://${host}`, {
      settings,
      policies: { retry: {}, circuitBreaker },
    });
    const error = await failureOf(pets.add(rex));
    expect(error.message).toMatch(/^POST \/pets .*the proxy answered 407.*proxyPassword/);
    expect(error).toBeInstanceOf(ProxyRefusalError);
    expect([error.status, isInDoubt(error), seen.length]).toEqual([407, false, 1]);
    await expect(pets.get(rex)).rejects.toThrow(CircuitBreakerOpenError);
  });

  it('gets its credentials, which no error repeats', async () => {
    const { seen, host, settings } = await proxy(407);
    const { pets } = await clientOf(`${scheme}://${host}`, { settings: { ...settings, ...login } });
    const error = await failureOf(pets.get(rex));
    expect(seen[0]?.headers).toMatchObject({
      host,
      'proxy-authorization': `Basic ${credentials}`,
    });
    expect(inspect(error, { depth: null })).not.toContain(credentials);
  });

  it('takes none from a header, which a tunnel would carry on to the server', async () => {
    const { seen, host, settings } = await proxy(200);
    const { pets } = await clientOf(`${scheme}://${host}`, {
      settings,
      headers: { 'Proxy-Authorization': 'x' },
    });
    await expect(pets.get(rex)).rejects.toThrow(TypeError);
    expect(seen).toEqual([]);
  });
});

it.each([
  ['the proxy does not answer CONNECT', undefined],
  ['the server behind it does not answer the handshake', 200],
])('connectTimeout ends the wait when %s', async (_, status) => {
  const [{ seen, host, settings }, clock] = [await proxy(status), new ManualClock()];
  const { pets } = await clientOf(`https://${host}`, {
    settings: { ...settings, 'pets/mp-rest/connectTimeout': '2s' },
    providers: [{ provide: Clock, useValue: clock }],
  });
  const failure = failureOf(pets.add(rex));
  await expect.poll(() => seen[0]?.url).toBe(host);
  const tunnel = seen[0]!.socket;
  // More than CONNECT alone: the handshake has begun.
  if (status) await expect.poll(() => tunnel.bytesRead).toBeGreaterThan(200);
  await clock.advance(2000);
  expect(await failure).toBeInstanceOf(ConnectionError);
  expect((await failure).message).toContain('2000 ms');
  expect(isInDoubt(await failure)).toBe(false);
  await expect.poll(() => tunnel.readableEnded || tunnel.destroyed).toBe(true);
});

it('a tunnel that the proxy cannot open is tried again', async () => {
  const { seen, host, settings } = await proxy(502);
  const policies = { retry: { maxRetries: 1, jitter: 0 } };
  const { pets } = await clientOf(`https://${host}`, { settings, policies });
  await expect(pets.add(rex)).rejects.toThrow('the proxy answered 502');
  expect(seen).toHaveLength(2);
});

it.each([
  [login, 'proxyAddress'],
  [
    { 'pets/mp-rest/proxyAddress': '127.0.0.1:1', 'pets/mp-rest/proxyPassword': 'p@ss' },
    'proxyUser',
  ],
  [{ 'pets/mp-rest/proxyAddress': 'ada:p@ss@127.0.0.1:1' }, 'proxyPassword'],
])('the settings %j stop start-up, which names %s', async (settings, name) => {
  const { message } = await failureOf(clientOf((await stub()).url, { settings }));
  expect(message).toContain(name);
  expect(message).not.toContain('p@ss');
});
