import { describe, expect, it } from 'vitest';
import { lacksCommand, lacksServer } from './support/environment.js';
import { probeApp } from './support/health-app.js';
import {
  elasticsearchStandIn,
  frozenServer,
  httpServer,
  startKafka,
} from './support/probed-servers.js';

const local = (port: number) => `127.0.0.1:${port}`;

describe('the http probe', () => {
  it.each([
    [204, {}, 'UP'],
    [302, {}, 'DOWN'],
    [500, {}, 'DOWN'],
    [401, { statuses: '200,401' }, 'UP'],
    [200, { statuses: '401' }, 'DOWN'],
  ])('takes %i with %j for %s', async (statusCode, settings, status) => {
    await using server = await httpServer((_request, response) =>
      response.writeHead(statusCode).end(),
    );
    await using app = await probeApp({
      probe: 'http',
      url: `http://${local(server.port)}`,
      ...settings,
    });
    expect(await app.ask()).toMatchObject({ status, data: { statusCode } });
  });

  it("sends the URL's credentials, and does not wait for the body", async () => {
    let authorization;
    await using server = await httpServer((request, response) => {
      ({ authorization } = request.headers);
      response.write('never ends');
    });
    await using app = await probeApp({
      probe: 'http',
      url: `http://ann:p%40ss@${local(server.port)}`,
    });
    expect(await app.ask()).toMatchObject({ status: 'UP' });
    expect(authorization).toBe(`Basic ${btoa('ann:p@ss')}`);
  });
});

describe('the probes of HTTP health reports', () => {
  it.each([
    ['yellow', 'UP'],
    ['red', 'DOWN'],
  ])('takes a %s Elasticsearch cluster for %s', async (clusterStatus, status) => {
    await using server = await elasticsearchStandIn(clusterStatus);
    await using app = await probeApp({
      probe: 'elasticsearch',
      url: `http://${local(server.port)}/`,
    });
    expect(await app.ask()).toMatchObject({ status, data: { clusterStatus } });
  });

  it.each([
    [
      'etcd',
      'says why it is unhealthy',
      '{"health":"false","reason":"RAFT NO LEADER"}',
      'RAFT NO LEADER',
    ],
    ['etcd', 'is something else', '<html>', 'the answer (HTTP 200) is not a health report'],
    ['elasticsearch', 'is something else', 'null', 'the answer (HTTP 200) is not a health report'],
    ['elasticsearch', 'says too much', 'x'.repeat(100_000), 'the answer is longer than 64 KiB'],
  ])('is DOWN when %s %s', async (probe, _what, body, message) => {
    await using server = await httpServer((_request, response) => response.end(body));
    await using app = await probeApp({ probe, url: `http://${local(server.port)}` });
    expect(await app.ask()).toMatchObject({ status: 'DOWN', data: { message } });
  });
});

describe.skipIf(lacksCommand('kcat'))('the kafka probe', () => {
  it.each([
    [3, 'UP'],
    [4, 'DOWN'],
  ])('with min-brokers %i, finds three brokers %s, past a seed that hangs', async (min, status) => {
    await using kafka = await startKafka();
    await using frozen = await frozenServer();
    const url = `kafka://${local(frozen.port)},${local(kafka.port)}`;
    await using app = await probeApp({ probe: 'kafka', url, 'min-brokers': min, timeout: '20s' });
    expect(await app.ask()).toMatchObject({ status, data: { brokers: 3 } });
  });
});

for (const [server, port, probe, scheme] of [
  ['PostgreSQL', 5432, 'datasource', 'postgres'],
  ['MariaDB', 3306, 'datasource', 'mysql'],
  ['Redis', 6379, 'redis', 'redis'],
  ['RabbitMQ', 5672, 'rabbitmq', 'amqp'],
] as const) {
  it.skipIf(await lacksServer(server, port))(
    `is DOWN when ${server} refuses the user, and keeps the password`,
    async () => {
      await using app = await probeApp({
        probe,
        url: `${scheme}://no-such-user:hunter2@${local(port)}`,
        timeout: '20s',
      });
      const entry = await app.ask();
      expect(entry).toMatchObject({
        status: 'DOWN',
        data: { message: expect.stringMatching(/role|denied|WRONGPASS|REFUSED/) },
      });
      expect(JSON.stringify([entry, app.logs])).not.toContain('hunter2');
    },
  );
}
