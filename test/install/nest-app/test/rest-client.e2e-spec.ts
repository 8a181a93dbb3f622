import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { text } from 'node:stream/consumers';
import type { TLSSocket } from 'node:tls';
import { gzipSync } from 'node:zlib';
import { restClient, RestClientModule } from 'bookend/rest-client';
import { z } from 'zod';
import { listen, setEnv, start } from './app.js';

const reply = z.string();
const JSON_TYPE = { 'content-type': 'application/json' };

class Shelf extends restClient({
  key: 'shelf',
  routes: {
    read: { method: 'GET', path: '/', summary: 'Read', status: 200, reply },
    send: {
      method: 'POST',
      path: '/',
      summary: 'Send',
      body: z.instanceof(FormData),
      status: 200,
      reply,
    },
  },
}) {}

async function shelfAt(url: string) {
  setEnv({ SHELF_MP_REST_URL: url });
  const { app } = await start('express', { imports: [RestClientModule.register(Shelf)] });
  return app.get(Shelf);
}

it('trusts its own store, and shows its certificate', async () => {
  for (const name of ['server', 'client']) {
    const line =
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=${name} ` +
      `-addext subjectAltName=IP:127.0.0.1 -keyout ${name}.pem -out ${name}.pem`;
    execFileSync('openssl', line.split(' '), { stdio: 'pipe' });
  }
  const [own, ca] = [readFileSync('server.pem'), readFileSync('client.pem')];
  const server = createSecureServer(
    { key: own, cert: own, ca, requestCert: true },
    (request, response) => {
      const { subject } = (request.socket as TLSSocket).getPeerCertificate();
      response.writeHead(200, JSON_TYPE).end(JSON.stringify(subject.CN));
    },
  );
  setEnv({ SHELF_MP_REST_TRUSTSTORE: 'server.pem', SHELF_MP_REST_KEYSTORE: 'client.pem' });
  const shelf = await shelfAt(`https://${await listen(server)}`);
  expect((await shelf.read()).body).toBe('client');
});

it('sends FormData, and unpacks a gzip reply', async () => {
  const echo = createServer((request, response) => {
    response.writeHead(200, { ...JSON_TYPE, 'content-encoding': 'gzip' });
    void text(request).then((body) => response.end(gzipSync(JSON.stringify(body))));
  });
  const shelf = await shelfAt(`http://${await listen(echo)}`);
  const form = new FormData();
  form.set('title', 'Emma');
  expect((await shelf.send({ body: form })).body).toContain('name="title"\r\n\r\nEmma');
});

it('gives an error status as a value, when the default mapper is off', async () => {
  const url = `http://${await listen(createServer((_, response) => response.writeHead(404).end()))}`;
  await expect((await shelfAt(url)).read()).rejects.toMatchObject({ status: 404 });
  setEnv({ MICROPROFILE_REST_CLIENT_DISABLE_DEFAULT_MAPPER: 'true' });
  expect((await (await shelfAt(url)).read()).status).toBe(404);
});
