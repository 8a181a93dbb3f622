import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { TestIssuer } from 'bookend/auth/testing';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { freePort, ROOT, temporaryFolder } from '../support/environment.js';
import { call } from '../support/http.js';
import { launch, waitUntilUp } from '../support/processes.js';
import { pack, readJson, run } from './npm.js';

const { dependencies, devDependencies, peerDependencies, peerDependenciesMeta } = readJson(
  ROOT,
  'package.json',
);
const optionalPeers = Object.keys(peerDependenciesMeta);
const folder = temporaryFolder();
const issuer = new TestIssuer();

beforeAll(async () => {
  cpSync(join(import.meta.dirname, 'express-app'), folder.path, { recursive: true });
  const ranges = { ...dependencies, ...devDependencies, ...peerDependencies };
  const own = [
    '@nestjs/common',
    '@nestjs/core',
    '@nestjs/platform-express',
    'zod',
    'typescript',
    '@types/node',
  ].map((name) => `'${name}@${ranges[name]}'`);
  // The app has its Nest before it adopts Bookend. No library needs sqlite3's install script.
  await run(
    folder.path,
    `echo '{ "type": "module" }' > package.json
     npm install --ignore-scripts ${own.join(' ')}
     npm install --ignore-scripts "$TARBALL"`,
    { TARBALL: await pack(folder.path) },
  );
});
afterAll(folder.remove);

it('shares one copy of Nest with the app, and brings no optional peer', () => {
  const installed = Object.keys(readJson(folder.path, 'package-lock.json').packages);
  expect(installed.filter((path) => /@nestjs\/(common|core)$/.test(path))).toEqual([
    'node_modules/@nestjs/common',
    'node_modules/@nestjs/core',
  ]);
  expect(
    optionalPeers.filter((name) => existsSync(join(folder.path, 'node_modules', name))),
  ).toEqual([]);
});

it('type-checks, the declarations of every package included', async () => {
  expect(await run(folder.path, 'node_modules/.bin/tsc')).toBe('');
});

/** Every library reads its settings through config. */
const CONFIG = ['fastest-levenshtein', 'properties-file', 'zod'];

const ADOPTIONS: { library: string; loads: string[]; works(url: string): Promise<void> }[] = [
  {
    library: 'config',
    loads: [],
    works: async (url) => expect((await call(url)).text).toBe('5000'),
  },
  {
    library: 'health',
    loads: ['@nestjs/terminus'],
    async works(url) {
      const { body } = await call(`${url}/health/ready`);
      expect(body.checks).toContainEqual({ name: 'shelves', status: 'UP' });
    },
  },
  {
    library: 'metrics',
    // prom-client imports the API, though not the SDK, for exemplars.
    loads: ['prom-client', '@willsoto/nestjs-prometheus', '@opentelemetry/api'],
    async works(url) {
      await call(url);
      expect((await call(`${url}/metrics`)).text).toContain('application_visits_total 1\n');
    },
  },
  {
    library: 'fault-tolerance',
    loads: [],
    works: async (url) => expect((await call(url)).text).toBe('Attempt 3'),
  },
  {
    library: 'rest-client',
    loads: ['undici'],
    works: async (url) => expect((await call(url)).text).toBe('Emma'),
  },
  {
    library: 'auth',
    loads: ['@nestjs/passport', 'cookie', 'jose', 'lru-cache', 'passport', 'passport-jwt'],
    async works(url) {
      expect((await call(url)).status).toBe(401);
      expect((await call(url, { headers: issuer.as('ada', 'ADMIN') })).text).toBe('ada');
    },
  },
];

/** Express loads these for itself. */
const EXPRESS = ['cookie', 'iconv-lite'];

it.each(ADOPTIONS)('runs $library alone, loading only its own dependencies', async (adoption) => {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  await using app = launch(process.execPath, ['serve.js', adoption.library], {
    cwd: folder.path,
    env: { PORT: String(port), MAIL_TIMEOUT: '5s', SHELF_MP_REST_URL: url, ...issuer.env },
  });
  await waitUntilUp(app, `${url}/loaded`);
  await adoption.works(url);

  const scripts: string[] = (await call(`${url}/loaded`)).body;
  const isLoaded = (name: string) =>
    scripts.some((script) => script.includes(`/node_modules/${name}/`));
  expect(isLoaded('express')).toBe(true);
  expect(new Set(Object.keys(dependencies).filter(isLoaded))).toEqual(
    new Set([...EXPRESS, ...CONFIG, ...adoption.loads]),
  );
});
