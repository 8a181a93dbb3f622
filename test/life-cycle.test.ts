import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { freePort, isListening, ROOT } from './support/environment.js';
import { call } from './support/http.js';
import { valueIn } from './support/metrics.js';
import { type Env, launch, waitUntilUp } from './support/processes.js';

async function startSlowService(env: Env) {
  const port = await freePort();
  const running = launch(process.execPath, [join(ROOT, 'test/support/slow-service.js')], {
    env: { SERVER_PORT: String(port), ...env },
  });
  const url = `http://127.0.0.1:${port}`;
  await waitUntilUp(running, `${url}/quick`);
  const logged = (words: string) => expect.poll(() => running.output()).toContain(words);
  return { ...running, port, url, logged };
}

/** A connection that the client never closes. */
async function openSocket(port: number, sent = '') {
  const socket = connect(port, '127.0.0.1').on('error', () => socket.destroy());
  await once(socket, 'connect');
  socket.write(sent);
  return socket;
}

const QUICK = 'GET /quick HTTP/1.1\r\nHost: test\r\n\r\n';

it('fails readiness at once, holds liveness, and serves on with Connection: close', async () => {
  await using service = await startSlowService({ SHUTDOWN_DELAY: '10m' });
  const before = await call(`${service.url}/quick`);
  // Longer than the 60 seconds of common load balancers, so that they are the ones to hang up.
  expect(before.headers).toMatchObject({ connection: 'keep-alive', 'keep-alive': 'timeout=75' });

  service.child.kill('SIGTERM');
  await service.logged('SIGTERM: no longer ready');
  service.child.kill('SIGINT');
  expect(await call(`${service.url}/health/ready`)).toMatchObject({
    status: 503,
    body: { checks: [{ name: 'shutdown', status: 'DOWN' }] },
  });
  expect((await call(`${service.url}/health/live`)).status).toBe(200);
  expect((await call(`${service.url}/nagios`)).text).toMatch(/^CRITICAL: shutdown: DOWN\n/);
  expect(valueIn((await call(`${service.url}/metrics`)).text, 'health_ready')).toBe(0);
  expect(await call(`${service.url}/quick`)).toMatchObject({
    status: 200,
    headers: { connection: 'close' },
  });
});

it('finishes what is under way, then closes resources, and waits for no idle socket', async () => {
  await using service = await startSlowService({ SHUTDOWN_TIMEOUT: '40s' });
  await once(await openSocket(service.port, QUICK), 'data');
  // As a browser opens ahead of need.
  await openSocket(service.port);
  const halfSent = await openSocket(service.port, QUICK.slice(0, 10));
  const [unread] = (await once(get(`${service.url}/large`), 'response')) as [IncomingMessage];
  const held = call(`${service.url}/held`).catch(() => 'cut off');
  await service.logged('Holding a request');

  const exited = service.stop();
  await expect.poll(() => isListening(service.port)).toBe(false);
  halfSent.write(QUICK.slice(10));
  expect(await text(halfSent)).toMatch(/^HTTP\/1.1 200 .*connection: close.*quick$/s);
  expect((await text(unread)).length).toBe(32_000_000);
  service.child.kill('SIGUSR2');
  expect(await held).toMatchObject({ text: 'released', headers: { connection: 'close' } });

  expect(await exited).toBe(0);
  expect(service.output()).toMatch(/Finishing a request.*Resources closed.*Stopped/s);
  expect(service.output()).not.toContain('"warn"');
});

it('listens on one address for localhost, so that no listener escapes the drain', async () => {
  const bothLoopbacks = pathToFileURL(join(ROOT, 'test/support/dual-stack-localhost.js'));
  await using service = await startSlowService({
    SERVER_HOST: 'localhost',
    NODE_OPTIONS: `--import=${bothLoopbacks.href}`,
  });
  await service.logged(`Listening on ${service.url}`);
  await expect(call(`http://[::1]:${service.port}/quick`)).rejects.toThrow();
});

it('exits although callers keep their sockets busy', async () => {
  await using service = await startSlowService({ SHUTDOWN_TIMEOUT: '40s' });
  const sockets = await Promise.all([1, 2, 3, 4].map(() => openSocket(service.port, QUICK)));
  let answers = 0;
  for (const socket of sockets) {
    socket.on('data', () => {
      answers++;
      socket.write(QUICK);
    });
  }
  await expect.poll(() => answers).toBeGreaterThan(20);
  expect(await service.stop()).toBe(0);
  expect(service.output()).not.toContain('"warn"');
});

it('exits 0 at shutdown.timeout when a request and a resource both hang', async () => {
  await using service = await startSlowService({ SHUTDOWN_TIMEOUT: '500ms', HANG_ON_CLOSE: '1' });
  const held = call(`${service.url}/held`).catch(() => 'cut off');
  await service.logged('Holding a request');
  expect(await service.stop()).toBe(0);
  expect(await held).toBe('cut off');
  expect(service.output()).toMatch(/Cutting off .* 400 ms.*Not everything closed .*500 ms/s);
});

it('refuses a foreign Host on management.port too', async () => {
  const port = await freePort();
  const env = { MANAGEMENT_PORT: String(port), SERVER_ALLOWED_HOSTS: 'shop.test' };
  await using _service = await startSlowService(env);
  const statusFor = async (host: string) => {
    const request = get(`http://127.0.0.1:${port}/metrics`, { headers: { host } });
    const [reply] = (await once(request, 'response')) as [IncomingMessage];
    return reply.resume().statusCode;
  };
  expect([await statusFor('shop.test'), await statusFor('pages.test')]).toEqual([200, 403]);
});

it('serves probes and metrics on management.port alone, also while it drains', async () => {
  const port = await freePort();
  await using service = await startSlowService({ MANAGEMENT_PORT: String(port), POD_NAME: 'a' });
  const management = `http://127.0.0.1:${port}`;
  for (const path of ['/health', '/restapi/health/ready', '/nagios', '/metrics']) {
    const headers = { 'x-pod-name': 'a' };
    expect(await call(management + path)).toMatchObject({ status: 200, headers });
    expect(await call(service.url + path)).toMatchObject({ status: 404, headers });
  }
  expect(await call(`${management}/quick`)).toMatchObject({ status: 404, body: { status: 404 } });

  const held = call(`${service.url}/held`);
  await service.logged('Holding a request');
  const exited = service.stop();
  await expect.poll(() => isListening(service.port)).toBe(false);
  expect((await call(`${management}/health/live`)).status).toBe(200);
  expect((await call(`${management}/health/ready`)).status).toBe(503);
  service.child.kill('SIGUSR2');
  expect([(await held).status, await exited]).toEqual([200, 0]);
});
