import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { type AddressInfo, connect, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { TLSSocket } from 'node:tls';
import { inspect } from 'node:util';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { ConnectionError } from './index.js';
import { clientOf, failureOf, rex, stub } from './stub.fixture.js';

const folder = mkdtempSync(join(tmpdir(), 'bookend-tls-'));
const file = (name: string) => join(folder, name);
const read = (name: string) => readFileSync(file(name), 'utf8');
const password = 'open-sesame';

beforeAll(() => {
  const openssl = (line: string) =>
    execFileSync('openssl', line.split(' '), { cwd: folder, stdio: 'pipe' });
  for (const name of ['server', 'client']) {
    openssl(
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=${name} ` +
        `-addext subjectAltName=IP:127.0.0.1 -keyout ${name}.key -out ${name}.crt`,
    );
  }
  openssl(
    `pkcs12 -export -in client.crt -inkey client.key -out client.p12 -passout pass:${password}`,
  );
  openssl(`pkey -in client.key -aes256 -out locked.key -passout pass:${password}`);
  writeFileSync(file('client.pem'), read('client.key') + read('client.crt'));
  writeFileSync(file('locked.pem'), read('client.crt') + read('locked.key'));
  writeFileSync(file('store.jks'), Buffer.from('feedfeed00000002', 'hex'));
});
afterAll(() => rmSync(folder, { recursive: true }));

/** It answers with the name in the caller's certificate, and refuses a caller with none. */
async function secureServer() {
  const options = {
    key: read('server.key'),
    cert: read('server.crt'),
    ca: read('client.crt'),
    requestCert: true,
  };
  const server = createServer(options, ({ socket }, response) =>
    response.end(JSON.stringify({ name: (socket as TLSSocket).getPeerCertificate().subject.CN })),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return (server.address() as AddressInfo).port;
}

function clientWith(port: number, stores: Record<string, string>) {
  const settings = Object.entries(stores).map(([key, value]) => [`pets/mp-rest/${key}`, value]);
  return clientOf(`https://127.0.0.1:${port}`, { settings: Object.fromEntries(settings) });
}

const trustStore = file('server.crt');

describe('a client certificate', () => {
  it.each<[string, Record<string, string>]>([
    ['one PEM file', { keyStore: `file:${file('client.pem')}`, keyStoreType: 'pem' }],
    ['two PEM files', { keyStore: file('client.crt'), keyStoreKey: file('client.key') }],
    ['PEM with a password', { keyStore: file('locked.pem'), keyStorePassword: password }],
    [
      'PKCS12',
      { keyStore: file('client.p12'), keyStorePassword: password, followRedirects: 'true' },
    ],
  ])('is read from %s', async (_name, stores) => {
    const { pets } = await clientWith(await secureServer(), { trustStore, ...stores });
    expect((await pets.get(rex)).body).toEqual({ name: 'client' });
  });

  it('goes through a proxy', async () => {
    const port = await secureServer();
    const proxy = await stub();
    let tunnels = 0;
    proxy.server.on('connect', (_request, socket: Socket) => {
      tunnels++;
      const onward = connect(port, '127.0.0.1').on('error', () => {});
      socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(onward).pipe(socket);
    });
    const proxyAddress = `127.0.0.1:${proxy.port}`;
    const { pets } = await clientWith(port, {
      trustStore,
      keyStore: file('client.pem'),
      proxyAddress,
    });
    expect([(await pets.get(rex)).body?.name, tunnels]).toEqual(['client', 1]);
  });

  it.each<Record<string, string>>([
    { trustStore },
    { keyStore: file('client.pem') },
    { keyStore: file('client.pem'), trustStore: file('client.crt') },
  ])('and the right trust store are both needed (%#)', async (stores) => {
    const { pets } = await clientWith(await secureServer(), stores);
    await expect(pets.get(rex)).rejects.toThrow(ConnectionError);
  });
});

it.each<[string, Record<string, string>]>([
  ['is JKS', { trustStore: file('store.jks'), trustStorePassword: password }],
  ['is JKS', { keyStore: file('client.p12'), keyStoreType: 'JKS' }],
  ['cannot be read (ENOENT)', { trustStore: file('missing.pem') }],
  ['no classpath', { trustStore: 'classpath:/trust.pem' }],
  ['is not PEM', { trustStore: file('client.p12') }],
  ['holds no certificate', { trustStore: file('client.key') }],
  ['holds no private key', { keyStore: file('client.crt') }],
  ['is not PKCS12', { keyStore: file('client.pem'), keyStoreType: 'PKCS12' }],
  ['mismatch', { keyStore: file('client.crt'), keyStoreKey: file('server.key') }],
  ['keyStorePassword is wrong', { keyStore: file('client.p12'), keyStorePassword: `${password}!` }],
  ['keyStorePassword is wrong', { keyStore: file('locked.pem'), keyStorePassword: `${password}!` }],
  ['wrong or missing', { keyStore: file('locked.pem') }],
  ['so keyStore must be too', { keyStorePassword: password }],
])('stops start-up with "%s", and prints no password (%#)', async (problem, stores) => {
  const error = await failureOf(clientWith(1, stores));
  expect(error.message).toContain(problem);
  expect(inspect(error)).not.toContain(password);
});
