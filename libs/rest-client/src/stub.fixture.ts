import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Global, Module, type Provider, type Type } from '@nestjs/common';
import { ConfigModule, loadConfig } from 'bookend/config';
import { onTestFinished } from 'vitest';
import { z } from 'zod';
import { type Platform, startApp } from '../../../test/support/nest-app.js';
import { restClient, RestClientModule, type RestClientOptions } from './index.js';

const pet = z.object({ name: z.string() });
const params = z.object({ name: z.string() });
const one = { path: '/pets/{name}', summary: '', params };

export const contract = {
  key: 'pets',
  routes: {
    get: { ...one, method: 'GET', status: 200, reply: pet, errors: { 304: 'Unchanged.' } },
    put: { ...one, method: 'PUT', body: pet, status: 200 },
    patch: { ...one, method: 'PATCH', body: pet, status: 200 },
    remove: { ...one, method: 'DELETE', status: 204 },
    byId: {
      ...one,
      method: 'GET',
      params: z.object({ name: z.string().regex(/^\d+$/) }),
      status: 200,
    },
    find: {
      method: 'GET',
      path: '/pets',
      summary: '',
      query: z.object({ tag: z.array(z.string()).optional(), q: z.string().optional() }),
      status: 200,
    },
    add: { method: 'POST', path: '/pets', summary: '', body: pet, status: 200 },
    addOnce: {
      method: 'POST',
      path: '/pets',
      summary: '',
      headers: z.object({ 'idempotency-key': z.string().optional() }),
      body: pet,
      status: 200,
    },
    upload: { method: 'PUT', path: '/file', summary: '', upload: ['text/csv'], status: 200 },
    form: { method: 'PUT', path: '/form', summary: '', body: z.instanceof(FormData), status: 200 },
    download: { method: 'GET', path: '/file', summary: '', download: ['text/csv'], status: 200 },
  },
} as const;

export const rex = { params: { name: 'rex' }, body: { name: 'rex' } };

export type Handler = (response: ServerResponse, request: IncomingMessage) => unknown;

export const answer =
  (status: number, body: unknown = rex.body, headers = {}): Handler =>
  (response) =>
    response
      .writeHead(status, { 'content-type': 'application/json', ...headers })
      .end(typeof body === 'string' ? body : JSON.stringify(body));
export const drop: Handler = (response) => response.destroy();
export const hang: Handler = () => {};

/** A server that lasts for one test. It takes the handlers in turn, and stays with the last. */
export async function stub(...handlers: Handler[]) {
  const requests: (IncomingMessage & { body: string })[] = [];
  const server = createServer((incoming, response) => {
    const request = Object.assign(incoming, { body: '' });
    const handler = handlers[requests.push(request) - 1] ?? handlers.at(-1) ?? answer(200);
    request.on('data', (chunk) => (request.body += chunk));
    request.on('end', () => void handler(response, request));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  return { server, port, url: `http://127.0.0.1:${port}`, requests };
}

interface Setup extends RestClientOptions<typeof contract> {
  settings?: Record<string, string | number | boolean>;
  providers?: Provider[];
  controllers?: (Client: Type) => Type[];
  platform?: Platform;
}

/** A client of `url`, in a Nest app that lasts for one test. */
export async function clientOf(url: string | undefined, setup: Setup = {}) {
  const { settings = {}, providers = [], controllers, platform, ...options } = setup;
  class Pets extends restClient(contract, { defaults: { url }, ...options }) {}
  const argv = Object.entries(settings).map(([key, value]) => `-D${key}=${value}`);

  @Global()
  @Module({
    imports: [ConfigModule.forRoot(loadConfig({ argv, env: {} })), RestClientModule.register(Pets)],
    controllers: controllers?.(Pets),
    providers,
    exports: providers,
  })
  class App {}

  const running = await startApp(App, platform);
  onTestFinished(() => running.app.close());
  return { pets: running.app.get(Pets), url: running.url, app: running.app, logs: running.logs };
}

export function failureOf(call: Promise<unknown>): Promise<any> {
  return call.then(
    () => Promise.reject(new Error('The call succeeded')),
    (error) => error,
  );
}
