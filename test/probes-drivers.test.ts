import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { ROOT, temporaryFolder } from './support/environment.js';
import { type Env, launch } from './support/processes.js';

const DRIVERS = ['@redis', 'amqplib', 'kafkajs', 'mongodb', 'mysql2'];
const FILES = [
  'package.json',
  'dist/libs',
  'dist/apps/prime-checker',
  'libs/service/microprofile-config.properties',
  'apps/prime-checker/microprofile-config.properties',
];

// An install without the optional peers.
const install = temporaryFolder();
beforeAll(() => {
  for (const file of FILES) cpSync(join(ROOT, file), join(install.path, file), { recursive: true });
  const [all, some] = [join(ROOT, 'node_modules'), join(install.path, 'node_modules')];
  mkdirSync(some);
  for (const name of readdirSync(all)) {
    if (!DRIVERS.includes(name)) symlinkSync(join(all, name), join(some, name));
  }
});
afterAll(install.remove);

async function boot(env: Env) {
  const args = ['dist/apps/prime-checker/src/main.js', '--print-routes'];
  const running = launch(process.execPath, args, { cwd: install.path, env });
  return [await running.exited, running.output()];
}

const redis = {
  HEALTH_CHECKS_CACHE_PROBE: 'redis',
  HEALTH_CHECKS_CACHE_URL: 'redis://127.0.0.1:1',
};

it('needs no driver for a probe that is not in use', async () => {
  expect(await boot({ ...redis, HEALTH_CHECKS_CACHE_ENABLED: 'false' })).toEqual([
    0,
    expect.stringContaining('GET /health/ready'),
  ]);
});

it('stops start-up with the install command when a driver is missing', async () => {
  expect(await boot(redis)).toEqual([
    1,
    'prime-checker cannot start: The redis probe "cache" cannot start: its driver is missing. Run: npm install @redis/client\n',
  ]);
});
