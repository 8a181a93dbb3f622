import type { Socket } from 'node:net';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { freePort, lacksCommand, lacksServer } from './support/environment.js';
import { probeApp } from './support/health-app.js';
import {
  elasticsearchStandIn,
  frozenServer,
  httpServer,
  mongodbStandIn,
  type ProbedServer,
  startEtcd,
  startKafka,
} from './support/probed-servers.js';
import { startProxy } from './support/tcp-proxy.js';

const sharedServer = (port: number) => async () => ({ port, async [Symbol.asyncDispose]() {} });
const webServer = () => httpServer((_request, response) => response.end('hello'));
const version = expect.stringMatching(/^\d+(\.\d+)+$/);

const cases = [
  {
    title: 'PostgreSQL',
    probe: 'datasource',
    url: 'postgres://postgres@HOST/postgres',
    start: sharedServer(5432),
    skip: await lacksServer('PostgreSQL', 5432),
    data: { product: 'PostgreSQL', version },
  },
  {
    title: 'MariaDB',
    probe: 'datasource',
    url: 'mysql://root@HOST',
    start: sharedServer(3306),
    skip: await lacksServer('MariaDB', 3306),
    data: { product: 'MariaDB', version },
  },
  {
    title: 'Redis',
    probe: 'redis',
    url: 'redis://HOST',
    start: sharedServer(6379),
    skip: await lacksServer('Redis', 6379),
  },
  {
    title: 'RabbitMQ',
    probe: 'rabbitmq',
    url: 'amqp://guest:guest@HOST',
    start: sharedServer(5672),
    skip: await lacksServer('RabbitMQ', 5672),
    data: { product: 'RabbitMQ', version },
  },
  {
    title: 'etcd',
    probe: 'etcd',
    url: 'http://HOST',
    start: startEtcd,
    skip: lacksCommand('etcd'),
  },
  {
    title: "Kafka's mock cluster",
    probe: 'kafka',
    url: 'kafka://HOST',
    start: startKafka,
    skip: lacksCommand('kcat'),
    data: { brokers: 3, 'subject brokers': '3 [OK] (;1:)' },
  },
  {
    title: 'a web server',
    probe: 'http',
    url: 'http://HOST/',
    start: webServer,
    data: { statusCode: 200 },
  },
  { title: 'a stand-in', probe: 'mongodb', url: 'mongodb://HOST', start: mongodbStandIn },
  {
    title: 'a stand-in',
    probe: 'elasticsearch',
    url: 'http://HOST',
    start: () => elasticsearchStandIn(),
    data: { clusterStatus: 'green', nodes: 2 },
  },
];

/** The sockets that this process holds to a port, half-closed ones included. */
const socketsTo = (port: number) =>
  ((process as any)._getActiveHandles() as Socket[]).filter((handle) => handle.remotePort === port)
    .length;

for (const { title, probe, url, start, skip, data } of cases) {
  describe.skipIf(skip)(`the ${probe} probe against ${title}`, () => {
    const appFor = (port: number, timeout = '20s') =>
      probeApp({ probe, url: url.replace('HOST', `127.0.0.1:${port}`), timeout });
    // MongoDB's driver retries until its time is up, even when it is refused.
    const failingTimeout = probe === 'mongodb' ? '500ms' : '20s';
    let server: ProbedServer;
    beforeAll(async () => void (server = await start()));
    afterAll(() => server[Symbol.asyncDispose]());

    it('is UP, and holds no connection between runs', async () => {
      await using proxy = await startProxy(server.port);
      await using app = await appFor(proxy.port);
      for (let run = 0; run < 3; run++) {
        expect(await app.ask()).toEqual({ name: 'subject', status: 'UP', data });
      }
      expect(proxy.accepted()).toBeGreaterThanOrEqual(3);
      await expect.poll(proxy.open).toBe(0);
    });

    it('is DOWN with the cause when nothing listens', async () => {
      await using app = await appFor(await freePort(), failingTimeout);
      await expect.poll(app.ask).toMatchObject({
        status: 'DOWN',
        data: { message: expect.stringContaining('ECONNREFUSED') },
      });
    });

    it('is DOWN while the server drops connections or hangs, and recovers from both', async () => {
      await using proxy = await startProxy(server.port);
      await using app = await appFor(proxy.port, '400ms');
      for (const fail of [proxy.refuse, proxy.blackHole]) {
        fail();
        expect(await app.ask()).toMatchObject({ status: 'DOWN' });
        await expect.poll(proxy.open).toBe(0);
        proxy.pass();
        await expect.poll(app.ask).toMatchObject({ status: 'UP' });
      }
    });

    it('lets go of a server that never hangs up', async () => {
      await using frozen = await frozenServer();
      await using app = await appFor(frozen.port, '200ms');
      expect(await app.ask()).toMatchObject({
        status: 'DOWN',
        data: { message: expect.stringMatching(/no answer within 200 ms|timed out/) },
      });
      await expect.poll(() => socketsTo(frozen.port)).toBe(0);
    });
  });
}

describe('the tcp probe', () => {
  it('follows a port that opens and closes, and holds no connection', async () => {
    const frozen = await frozenServer();
    await using app = await probeApp({ probe: 'tcp', url: `tcp://127.0.0.1:${frozen.port}` });
    expect(await app.ask()).toEqual({ name: 'subject', status: 'UP' });
    await expect.poll(() => socketsTo(frozen.port)).toBe(0);
    await frozen[Symbol.asyncDispose]();
    expect(await app.ask()).toMatchObject({
      status: 'DOWN',
      data: { message: expect.stringContaining('ECONNREFUSED') },
    });
    await using _reopened = await frozenServer(frozen.port);
    expect(await app.ask()).toMatchObject({ status: 'UP' });
  });
});
