import { join } from 'node:path';
import { it } from 'vitest';
import { freePort, ROOT } from './support/environment.js';
import { call } from './support/http.js';
import { launch, waitUntilUp } from './support/processes.js';

async function startOrdinaryApp(ON_SIGNAL: string) {
  const port = await freePort();
  const env = { PORT: String(port), SHUTDOWN_DELAY: '2s', ON_SIGNAL };
  const running = launch(process.execPath, [join(ROOT, 'test/support/ordinary-app.js')], { env });
  const ready = `http://127.0.0.1:${port}/health/ready`;
  await waitUntilUp(running, ready);
  return { ...running, ready };
}

it.concurrent.for([
  { handler: 'hooks', code: null, closes: true },
  { handler: 'close', code: 0, closes: true },
  { handler: 'nobody', code: null, closes: false },
])('serves on and then ends, with SIGTERM left to $handler', async (expected, { expect }) => {
  await using app = await startOrdinaryApp(expected.handler);
  const exited = app.stop();
  await expect.poll(() => app.output(), { interval: 10 }).toContain('SIGTERM: no longer ready');
  expect(await call(app.ready)).toMatchObject({ status: 503, headers: { connection: 'close' } });
  expect(app.output()).not.toContain('Resources closed');
  expect(await exited).toBe(expected.code);
  expect(app.output().includes('Resources closed')).toBe(expected.closes);
  expect(app.output()).not.toContain('WARN');
});

it.concurrent('warns when a handler of the app exits during the delay', async ({ expect }) => {
  await using app = await startOrdinaryApp('exit');
  await app.stop();
  expect(app.output()).toContain('The process exits before shutdown.delay has passed');
});
