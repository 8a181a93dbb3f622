import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request, type RequestListener } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { TestIssuer } from 'bookend/auth/testing';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { type OpenBookStore, openBookStore } from './support/book-store.js';
import { type Client, PATIENT, type Relay, startClient, startRelay } from './support/client.js';
import { freePort, temporaryFolder } from './support/environment.js';
import { metricValue } from './support/metrics.js';

const issuer = new TestIssuer();
const admin = issuer.as('ada', 'ADMIN');
const IDLE_TIMEOUT = 1000;
let store: OpenBookStore, relay: Relay, client: Client;

// This book-store never gets its keys. The relay is the client's proxy, and can play any server.
beforeAll(async () => {
  store = await openBookStore('sqlite', {
    MP_JWT_VERIFY_PUBLICKEY_LOCATION: `http://127.0.0.1:${await freePort()}/keys`,
  });
  relay = await startRelay(store.port);
  client = await startClient(store.url, {
    ...issuer.env,
    ...PATIENT,
    BOOK_STORE_MP_REST_PROXYADDRESS: `127.0.0.1:${relay.port}`,
    BOOK_STORE_MP_REST_PROXYUSER: 'shop',
    BOOK_STORE_MP_REST_PROXYPASSWORD: 'hunter2',
    BOOKSTORE_RETRY_MAXRETRIES: '0',
    BOOKSTORE_LIST_TIMEOUT_VALUE: '200ms',
  });
  await store.create({ title: 'Emma' });
});
afterAll(async () => {
  for (const each of [client, relay, store]) await each?.[Symbol.asyncDispose]();
});

const failures = () =>
  metricValue(client.url, 'base_ft_circuitbreaker_calls_total', {
    circuitBreakerResult: 'failure',
  });
const hang: RequestListener = () => {};

describe('the breaker counts no failure', () => {
  it('of a signed-in caller while book-store has no keys', async () => {
    relay.play();
    for (let round = 0; round < 6; round++) {
      const read = await client.books('/1', { headers: admin });
      const write = await client.create({ title: 'Persuasion' }, admin);
      expect([read.status, write.status]).toEqual([503, 503]);
    }
    expect([(await client.books('/1')).status, await failures()]).toEqual([200, 0]);
  });

  it("of writes while book-store's disk is full", async () => {
    relay.play((_request, response) => response.writeHead(507).end());
    expect((await client.create({ title: 'Sanditon' }, admin)).status).toBe(502);
    expect(await failures()).toBe(0);
  });

  it('of a costly query that takes too long, as it does of a plain one', async () => {
    relay.play(hang);
    const costly = ['?q=a', '?author=a', '?sort=-price', '?limit=1000'];
    const replies = await Promise.all(costly.map((query) => client.books(query)));
    expect([replies.map(({ status }) => status), await failures()]).toEqual([
      [504, 504, 504, 504],
      0,
    ]);
    expect([(await client.books('?limit=5')).status, await failures()]).toEqual([504, 1]);
  });
});

it("a proxy's 407 is a 502 that shows no credentials", async () => {
  const calls = relay.play(({ rawHeaders }, response) =>
    response
      .writeHead(407, { 'content-type': 'application/json' })
      .end(JSON.stringify({ detail: rawHeaders.join() })),
  );
  const reply = await client.books('/2');
  expect([reply.status, reply.body.detail]).toEqual([502, expect.stringContaining('proxy')]);
  await expect.poll(() => client.output()).toContain('the proxy answered 407');
  expect(calls[0]?.headers['proxy-authorization']).toBe(`Basic ${btoa('shop:hunter2')}`);
  expect(reply.text + client.output()).not.toMatch(new RegExp(`hunter2|${btoa('shop:hunter2')}`));
});

it("a proxy's tunnel leads to book-store over TLS, and keeps its credentials", async () => {
  const folder = temporaryFolder();
  onTestFinished(folder.remove);
  const [key, cert] = [join(folder.path, 'key.pem'), join(folder.path, 'cert.pem')];
  const flags = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost';
  execFileSync('openssl', [...flags.split(' '), '-keyout', key, '-out', cert], { stdio: 'pipe' });
  const calls = relay.play();
  const secure = createSecureServer(
    { key: readFileSync(key), cert: readFileSync(cert) },
    relay.pass,
  );
  const seen: unknown[] = [];
  secure.on('request', ({ url, headers }) => seen.push([url, headers['proxy-authorization']]));
  const proxy = createServer().on('connect', ({ url, headers }, socket) => {
    seen.push([url, headers['proxy-authorization']]);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    secure.emit('connection', socket);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close());

  await using tunnelling = await startClient(`https://localhost:${relay.port}`, {
    ...issuer.env,
    ...PATIENT,
    NODE_EXTRA_CA_CERTS: cert,
    BOOK_STORE_MP_REST_PROXYADDRESS: `127.0.0.1:${(proxy.address() as AddressInfo).port}`,
    BOOK_STORE_MP_REST_PROXYUSER: 'shop',
  });
  expect((await tunnelling.books('/1')).body.title).toBe('Emma');
  // The feed has a tunnel of its own, which opens as the client starts.
  await expect
    .poll(() => seen.toSorted((one, other) => (String(one) < String(other) ? -1 : 1)))
    .toEqual([
      ['/restapi/books/1', undefined],
      ['/restapi/books/events', undefined],
      [`localhost:${relay.port}`, `Basic ${btoa('shop:')}`],
      [`localhost:${relay.port}`, `Basic ${btoa('shop:')}`],
    ]);
  expect(calls).toEqual([]);
});

describe("the client's idle timeout", () => {
  let hasty: Client;
  beforeAll(async () => {
    const env = {
      ...issuer.env,
      ...PATIENT,
      SERVER_IDLE_TIMEOUT: String(IDLE_TIMEOUT),
      SERVER_BODY_TIMEOUT: String(IDLE_TIMEOUT),
    };
    hasty = await startClient(relay.url, env);
  });
  afterAll(() => hasty?.[Symbol.asyncDispose]());
  const pause = () => sleep(IDLE_TIMEOUT * 1.5);

  it('spares an import and an export while book-store is silent', async () => {
    const { body: report } = await store.books('/import?dryRun=true', { body: 'title\nEmma\n' });
    relay.play((incoming, response) => {
      const isImport = incoming.resume().method === 'POST';
      if (!isImport) response.write('title\n');
      void pause().then(() => response.end(isImport ? JSON.stringify(report) : 'Emma\n'));
    });
    const upload = request(`${hasty.url}/restapi/books/import`, {
      method: 'POST',
      headers: admin,
    });
    const pausingUpload = async () => {
      upload.write('title\n');
      const [reply] = await once(upload, 'response');
      return JSON.parse(await text(reply));
    };
    const [imported, paused, exported] = await Promise.all([
      hasty.books('/import', { body: 'title\nEmma\n', headers: admin }),
      pausingUpload().finally(() => upload.destroy()),
      hasty.books('/export'),
    ]);
    expect([imported.body, paused, exported.text]).toEqual([report, report, 'title\nEmma\n']);
  });

  it('ends an export that its caller does not read', async () => {
    const calls = relay.play((_request, response) => {
      const more = () => response.write(Buffer.alloc(1 << 20));
      response.on('drain', more);
      more();
    });
    const download = request(`${hasty.url}/restapi/books/export`).end();
    const [reply] = await once(download, 'response');
    reply.on('error', () => {});
    await expect.poll(() => calls[0]?.socket.destroyed).toBe(true);
    download.destroy();
  });
});
