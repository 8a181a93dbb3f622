import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { TestIssuer } from 'bookend/auth/testing';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { ROOT, temporaryFolder } from './support/environment.js';
import { httpServer } from './support/probed-servers.js';
import { type Env, launch, mainOf, startService } from './support/processes.js';

const HEALTH = ['', '/live', '/ready', '/started', '/well', '/group', '/group/:name'];
const METRICS = ['/metrics', '/metrics/:scope', '/metrics/:scope/:name'];

const OPEN_EVERYWHERE = [
  ...HEALTH.flatMap((path) => [`GET /health${path}`, `GET /restapi/health${path}`]),
  ...METRICS.flatMap((path) => [`GET ${path}`, `OPTIONS ${path}`]),
  'GET /nagios',
  'GET /nagios/:name',
  'GET /nagios/group/:name',
  'GET /openapi',
  'GET /docs',
  'GET /docs/swagger-ui.css',
  'GET /docs/swagger-ui-bundle.js',
];

const BOOK_READS = [
  'GET /restapi/books',
  'GET /restapi/books/:id',
  'GET /restapi/books/export',
  'GET /restapi/books/events',
];
const BOOK_WRITES = [
  'POST /restapi/books',
  'POST /restapi/books/import',
  'PUT /restapi/books/:id',
  'PATCH /restapi/books/:id',
  'DELETE /restapi/books/:id',
];

/** What anybody may call. A GET stands for its HEAD too. Adding a line is a security decision. */
const OPEN: Record<string, string[]> = {
  'book-store': BOOK_READS,
  'book-store-client': [
    ...BOOK_READS,
    'POST /login',
    'POST /logout',
    'GET /login',
    'GET /login/callback',
    'GET /logout',
    'GET /session',
    'GET /session/renewal',
    'POST /session/renewal',
    'GET /',
    'GET /page/:file',
    'GET /system/health',
    'GET /system/metrics',
  ],
  'prime-checker': [
    'GET /prime/:number',
    'GET /parallel',
    'GET /parallel-finish',
    'GET /injected-metric',
    'GET /registry',
    'GET /duplicates',
    'GET /duplicates2',
  ],
  'dev-issuer': [
    'GET /auth/realms/:realm/.well-known/openid-configuration',
    'GET /auth/realms/:realm/protocol/openid-connect/certs',
    'POST /auth/realms/:realm/protocol/openid-connect/token',
    'POST /auth/realms/:realm/protocol/openid-connect/revoke',
    'GET /auth/realms/:realm/protocol/openid-connect/auth',
    'POST /auth/realms/:realm/protocol/openid-connect/auth',
    'GET /auth/realms/:realm/protocol/openid-connect/logout',
    'POST /auth/realms/:realm/protocol/openid-connect/logout',
  ],
};

const services = readdirSync(join(ROOT, 'apps')).filter((app) =>
  existsSync(join(ROOT, 'apps', app, 'microprofile-config.properties')),
);

const issuer = new TestIssuer();
// It refuses nobody, so the client cannot pass for closed on the strength of book-store's guard.
const upstream = await httpServer((_request, response) => response.writeHead(404).end());
afterAll(() => upstream[Symbol.asyncDispose]());

const env = {
  ...issuer.env,
  ADMIN_ENABLED: 'true',
  PARALLEL_TIMEOUT: '10ms',
  BOOK_STORE_MP_REST_URL: `http://127.0.0.1:${upstream.port}`,
  LOGIN_TOKEN_URL: `http://127.0.0.1:${upstream.port}`,
};

async function registeredRoutes(app: string): Promise<string[]> {
  using folder = temporaryFolder();
  const printing = launch(process.execPath, [mainOf(app), '--print-routes'], {
    cwd: folder.path,
    env,
  });
  if ((await printing.exited) !== 0) throw new Error(printing.output());
  return printing.output().match(/^[A-Z]+ [/*]\S*$/gm) ?? [];
}

/** The routes that do not refuse this caller. */
async function admitting(url: string, routes: string[], headers = {}): Promise<string[]> {
  const admitted = new Set<string>();
  for (const route of routes) {
    const [method = '', template = ''] = route.split(' ');
    const path = template.replace(/:\w+|\*/g, '1');
    const hasBody = /^(POST|PUT|PATCH)$/.test(method);
    const { status, body } = await fetch(url + path, {
      method,
      body: hasBody ? '{}' : undefined,
      headers: { ...(hasBody && { 'content-type': 'application/json' }), ...headers },
      redirect: 'manual',
    });
    // The feed's has no end.
    await body?.cancel();
    if (status !== 401 && status !== 403) admitted.add(route.replace(/^HEAD/, 'GET'));
  }
  return [...admitted].sort();
}

it('finds the services', () => {
  expect(services.sort()).toEqual(Object.keys(OPEN).sort());
});

describe.each(services)('every registered route of %s', (app) => {
  const listed = [...OPEN_EVERYWHERE, ...(OPEN[app] ?? [])].sort();
  const start = (more: Env = {}) => startService(app, { env: { ...env, ...more } });
  let routes: string[];
  beforeAll(async () => void (routes = await registeredRoutes(app)));

  it('is listed as open, or refuses strangers and users without a role', async () => {
    await using service = await start();
    expect(await admitting(service.url, routes)).toEqual(listed);
    expect(await admitting(service.url, routes, issuer.as('guest'))).toEqual(listed);
  });

  if (app.startsWith('book-store')) {
    it('is the same in the dev profile, but for the book writes', async () => {
      await using service = await start({ MP_CONFIG_PROFILE: 'dev' });
      expect(await admitting(service.url, routes)).toEqual([...listed, ...BOOK_WRITES].sort());
      const crossSite = { 'sec-fetch-site': 'cross-site' };
      expect(await admitting(service.url, BOOK_WRITES, crossSite)).toEqual([]);
    });
  }
});
