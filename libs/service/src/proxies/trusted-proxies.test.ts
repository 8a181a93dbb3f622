import { Controller, Get, Module, Req } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import type { FastifyRequest } from 'fastify';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { type TestService, testService } from '../test-service.fixture.js';

@Controller()
@PermitAll()
class SourceController {
  @Get()
  source(@Req() { ip, protocol, host }: FastifyRequest) {
    return `${ip} ${protocol}://${host}`;
  }
}

@Module({ controllers: [SourceController] })
class SourceModule {}

const seenBy = async (service: TestService, headers: Record<string, string>) =>
  (await service.send('/', { host: 'inner', ...headers })).text;
const x = (address: string, others: Record<string, string> = {}) =>
  Object.fromEntries(
    Object.entries({ for: address, ...others }).map(([name, value]) => [
      `x-forwarded-${name}`,
      value,
    ]),
  );
const customary = x('192.0.2.1', { proto: 'https', host: 'books.test' });
const standard = { forwarded: 'for=192.0.2.1;proto=https;host=books.test' };
const CALLER = '192.0.2.1 https://books.test';

describe('behind trusted proxies', () => {
  let service: TestService;
  beforeAll(async () => {
    service = await testService(SourceModule, {
      SERVER_TRUSTED_PROXIES: 'loopback, 10.0.0.0/8,fd00::1',
    });
  });
  afterAll(() => service[Symbol.asyncDispose]());

  it.each([
    ['nothing forwarded', {}, '127.0.0.1 http://inner'],
    ['X-Forwarded-*', customary, CALLER],
    ['Forwarded', standard, CALLER],
    ['both, in agreement', { ...customary, ...standard }, CALLER],
    ['a scheme alone', { 'x-forwarded-proto': 'HTTPS' }, '127.0.0.1 https://inner'],
    [
      'a port',
      x('192.0.2.1:4711', { host: 'a.test', port: '8443' }),
      '192.0.2.1 http://a.test:8443',
    ],
    ['the usual port', { ...customary, 'x-forwarded-port': '443' }, CALLER],
    [
      'IPv6',
      { forwarded: 'For="[2001:DB8:0::1]:4711";host="[::1]:81"' },
      '2001:db8::1 http://[::1]:81',
    ],
    ['mapped addresses', x('::ffff:c000:201, ::ffff:10.0.0.1'), '192.0.2.1 http://inner'],
    [
      'a chain that passes on',
      { ...customary, ...x('192.0.2.9, 192.0.2.1, fd00::1, 10.1.1.1') },
      CALLER,
    ],
    [
      'a chain that appends',
      x('192.0.2.9, 192.0.2.1, 10.1.1.1', {
        proto: 'http, https, http',
        host: 'evil, books.test, b',
      }),
      CALLER,
    ],
    [
      'a chain in Forwarded',
      {
        forwarded: `for=192.0.2.9;host=evil, ${standard.forwarded}, for=10.1.1.1;proto=http;host=b`,
      },
      CALLER,
    ],
    [
      'a quote left open by the caller',
      { forwarded: `for=10.0.0.1;a=", ${standard.forwarded}` },
      CALLER,
    ],
    [
      'a forged hop in a quoted host',
      { forwarded: 'for=192.0.2.1;host="a\\",for=192.0.2.9;b=\\""' },
      '192.0.2.1 http://inner',
    ],
    [
      'a forged address in a bare host',
      { forwarded: 'for=192.0.2.1;host=a;for=192.0.2.9' },
      '0.0.0.0 http://inner',
    ],
    ['a hidden address', { forwarded: 'for=192.0.2.9, for=_hidden' }, '0.0.0.0 http://inner'],
    [
      'nonsense',
      x('me', { proto: 'javascript', host: 'a/b@c', port: 'x' }),
      '0.0.0.0 http://inner',
    ],
    [
      "the caller's Forwarded beside the proxy's X-Forwarded-*",
      { ...customary, forwarded: 'for=192.0.2.9;proto=http;host=evil' },
      '0.0.0.0 https://inner',
    ],
    [
      "the caller's X-Forwarded-* beside the proxy's Forwarded",
      { forwarded: 'for=192.0.2.1;proto=https', ...x('192.0.2.1', { host: 'evil' }) },
      '192.0.2.1 https://inner',
    ],
  ])('%s', async (_case, headers, expected) => {
    expect(await seenBy(service, headers)).toBe(expected);
  });
});

it.each([
  ['Forwarded', { ...standard, ...x('192.0.2.9', { proto: 'http', port: '1' }) }, CALLER],
  [
    'X-Forwarded-For, X-Forwarded-Proto',
    { forwarded: 'for=192.0.2.9;proto=https', ...x('192.0.2.1', { proto: 'http', host: 'evil' }) },
    '192.0.2.1 http://inner',
  ],
])('reads only %s when told to', async (names, headers, expected) => {
  const env = { SERVER_TRUSTED_PROXIES: '127.0.0.1', SERVER_FORWARDED_HEADERS: names };
  await using service = await testService(SourceModule, env);
  expect(await seenBy(service, headers)).toBe(expected);
});

it.each([{}, { SERVER_TRUSTED_PROXIES: 'private' }])(
  'with %j, ignores the headers of another peer and says so once',
  async (env) => {
    await using service = await testService(SourceModule, env);
    const warn = vi.spyOn(service.logger, 'warn');
    expect(await seenBy(service, customary)).toBe('127.0.0.1 http://inner');
    expect(await seenBy(service, standard)).toBe('127.0.0.1 http://inner');
    expect(warn.mock.calls).toEqual([
      [expect.stringMatching(/127\.0\.0\.1.*server\.trusted-proxies/)],
    ]);
  },
);

it("logs the caller's address", async () => {
  const env = { SERVER_TRUSTED_PROXIES: 'loopback', LOG_REQUESTS: 'true' };
  await using service = await testService(SourceModule, env);
  const info = vi.spyOn(service.logger, 'info');
  await seenBy(service, standard);
  await expect.poll(() => info.mock.calls[0]?.[0]).toMatchObject({ ip: '192.0.2.1', status: 200 });
});

it.each(['proxy.test', '10.0.0.0/33', '10.0.0', 'true', '::1/'])(
  'does not start with %s',
  async (value) => {
    await expect(testService(SourceModule, { SERVER_TRUSTED_PROXIES: value })).rejects.toThrow(
      /server\.trusted-proxies.*must be an IP address/s,
    );
  },
);
