import { Controller, Get, Module, Post, Req } from '@nestjs/common';
import { PermitAll, refuseCrossOriginWrite, RolesAllowed } from 'bookend/auth';
import type { FastifyRequest } from 'fastify';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type TestService, testService } from '../test-service.fixture.js';

@Controller()
class PagesController {
  @Post('login')
  @PermitAll()
  login(@Req() request: FastifyRequest) {
    refuseCrossOriginWrite(request);
  }

  @Get('private')
  @RolesAllowed('ADMIN')
  secret() {}
}

@Module({ controllers: [PagesController] })
class PagesModule {}

const origin = 'https://app.test';
const page = { origin, 'sec-fetch-site': 'cross-site' };
const preflight = {
  origin,
  'access-control-request-method': 'PUT',
  'access-control-request-headers': 'authorization,if-match',
};
const ALLOW = 'access-control-allow-origin';

describe('CORS with credentials', () => {
  let service: TestService;
  beforeAll(async () => {
    service = await testService(PagesModule, {
      SERVER_CORS_ORIGINS: 'capacitor://localhost, HTTPS://App.test:443/',
      SERVER_CORS_CREDENTIALS: 'true',
      SERVER_CORS_EXPOSED_HEADERS: 'x-mine',
    });
  });
  afterAll(() => service[Symbol.asyncDispose]());

  it('answers a preflight without a token', async () => {
    expect(await service.send('/private', preflight, 'OPTIONS')).toMatchObject({
      status: 204,
      headers: {
        [ALLOW]: origin,
        'access-control-allow-credentials': 'true',
        'access-control-allow-methods': expect.stringMatching(/PUT.*DELETE/),
        'access-control-allow-headers': 'authorization,if-match',
        'access-control-max-age': '600',
      },
    });
  });

  it.each([
    ['GET', '/openapi', 200],
    ['GET', '/private', 401],
    ['GET', '/nowhere', 404],
    ['OPTIONS', '/private', 405],
    ['OPTIONS', '/metrics', 200],
    ['POST', '/login', 201],
  ])('lets the page read the answer to %s %s', async (method, path, status) => {
    expect(await service.send(path, { ...page, accept: 'application/json' }, method)).toMatchObject(
      {
        status,
        headers: {
          [ALLOW]: origin,
          vary: expect.stringContaining('Origin'),
          'access-control-expose-headers': expect.stringMatching(/etag.*x-total-count, x-mine/),
        },
      },
    );
  });

  it.each(['https://app.test.evil.test', 'http://app.test', 'null'])(
    'keeps %s out',
    async (other) => {
      const { status, headers } = await service.send('/login', { origin: other }, 'POST');
      expect([status, headers[ALLOW]]).toEqual([403, undefined]);
    },
  );
});

it.each([
  [{}, undefined],
  [{ SERVER_CORS_ORIGINS: '*' }, '*'],
  [{ SERVER_CORS_ORIGINS: origin }, origin],
])('with %j, another origin still fails the origin check', async (env, allowed) => {
  await using service = await testService(PagesModule, env);
  const { status, headers } = await service.send('/login', page, 'POST');
  expect([status, headers[ALLOW]]).toEqual([403, allowed]);
});

it.each([
  [{ SERVER_CORS_ORIGINS: `${origin},*`, SERVER_CORS_CREDENTIALS: 'true' }, 'List the origins'],
  [{ SERVER_CORS_CREDENTIALS: 'true' }, 'no effect without server.cors.origins'],
  [{ SERVER_CORS_ORIGINS: 'app.test' }, 'must be * or an origin'],
  [{ SERVER_CORS_ORIGINS: 'https://*.app.test' }, 'must be * or an origin'],
  [{ SERVER_CORS_ORIGINS: 'null' }, 'must be * or an origin'],
  [{ SERVER_ALLOWED_HOSTS: 'app.test:80' }, 'must be a host name'],
])('does not start with %j', async (env, reason) => {
  await expect(testService(PagesModule, env)).rejects.toThrow(reason);
});

it.each([
  ['loopback', origin, 201],
  ['loopback', 'http://app.test', 403],
  ['loopback', 'https://inner', 403],
  ['private', origin, 403],
])('trusting %s, a proxied write from %s gets %i', async (trusted, from, status) => {
  await using service = await testService(PagesModule, { SERVER_TRUSTED_PROXIES: trusted });
  const headers = { host: 'inner', forwarded: 'proto=https;host="app.test:443"', origin: from };
  expect((await service.send('/login', headers, 'POST')).status).toBe(status);
});

describe('a foreign Host', () => {
  const dev = { MP_CONFIG_PROFILE: 'dev' };

  it('is refused on every route in the dev profile, whatever else it claims', async () => {
    const env = {
      SERVER_TRUSTED_PROXIES: 'loopback',
      SERVER_CORS_ORIGINS: '*',
    };
    await using service = await testService(PagesModule, { ...dev, ...env });
    const headers = { host: 'pages.test:8080', 'x-forwarded-host': 'localhost' };
    const answers = await Promise.all([
      service.send('/login', headers, 'POST'),
      service.send('/login', { ...headers, ...preflight }, 'OPTIONS'),
      ...['/private', '/docs/swagger-ui.css', '/nowhere'].map((path) =>
        service.send(path, headers),
      ),
    ]);
    expect(answers.map(({ status }) => status)).toEqual([403, 403, 403, 403, 403]);
    expect(answers[0]?.text).toContain('server.allowed-hosts');
  });

  const local = ['LOCALHOST:1', '[::1]:1', 'app.localhost'];
  const hosts = [...local, 'book-store:1', '192.0.2.1', 'books.test', 'localhost.pages.test'];
  it.each([
    [{}, hosts],
    [dev, local],
    [{ SERVER_ALLOWED_HOSTS: 'Books.test' }, [...local, 'books.test']],
    [{ ...dev, SERVER_HOST: '0.0.0.0', AUTH_OPEN_WRITES: 'false' }, hosts.slice(0, 5)],
  ])('with %j is any but %j', async (env, expected) => {
    await using service = await testService(PagesModule, env);
    const answers = await Promise.all(hosts.map((host) => service.send('/docs', { host })));
    expect(hosts.filter((_, index) => answers[index]!.status === 200)).toEqual(expected);
  });
});
