import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import type { TestContext } from 'node:test';

async function listen(server: Server): Promise<number> {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

async function freePort(): Promise<number> {
  const server = createServer();
  const port = await listen(server);
  await once(server.close(), 'close');
  return port;
}

/** Runs the built service, with only these settings, until the test ends. Resolves to its URL. */
export async function startService(t: TestContext, env: NodeJS.ProcessEnv = {}): Promise<string> {
  const port = await freePort();
  const service = fork(join(import.meta.dirname, '../src/main.js'), {
    env: {
      SERVER_PORT: String(port),
      LOG_LEVEL: 'error',
      // A test must not take messages from your own broker. [with messaging]
      MP_MESSAGING_INCOMING_BOOK_EVENTS_ENABLED: 'false', // [with messaging]
      ...env,
    },
  });
  t.after(() => service.kill('SIGKILL'));
  await new Promise((listening, failed) => {
    service.once('message', listening);
    service.once('exit', (code) => failed(new Error(`The service ended with code ${code}.`)));
  });
  return `http://127.0.0.1:${port}`;
}

/** Stands in for another service until the test ends. Resolves to its URL. */
export async function startStub(t: TestContext, answer: RequestListener): Promise<string> {
  const server = createServer(answer);
  t.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${await listen(server)}`;
}
