import { AsyncLocalStorage } from 'node:async_hooks';
import { Controller, Get } from '@nestjs/common';
import { HealthRegistry } from 'bookend/health';
import { MetricRegistry, MetricsModule } from 'bookend/metrics';
import { restClient, RestClientModule } from 'bookend/rest-client';
import { describe, expect, it } from 'vitest';
import { healthApp } from './support/health-app.js';
import { call } from './support/http.js';
import { platforms } from './support/nest-app.js';
import { httpServer } from './support/probed-servers.js';

const contract = {
  key: 'upstream',
  routes: { ping: { method: 'GET', path: '/', summary: '', status: 200 } },
} as const;

@Controller()
class Status {
  constructor(private readonly registry: HealthRegistry) {}

  @Get('status')
  status() {
    return this.registry.run();
  }
}

describe.each(platforms)('on %s', (platform) => {
  it.each(['/health', '/nagios', '/metrics', '/status'])(
    'the checks and gauges that %s runs send nothing of its caller',
    async (path) => {
      const sent: unknown[] = [];
      await using server = await httpServer(({ headers }, response) => {
        sent.push(headers.authorization ?? headers['x-request-id']);
        response.end();
      });
      class Upstream extends restClient(contract, {
        defaults: { url: `http://127.0.0.1:${server.port}` },
        forwardHeaders: ['authorization'],
      }) {}
      await using running = await healthApp({
        platform,
        imports: [MetricsModule, RestClientModule.register(Upstream)],
        controllers: [Status],
      });
      const ping = async () => (await running.app.get(Upstream).ping()).status;
      const check = async () => (await ping()) === 200;
      running.registry.register({ name: 'plain', kinds: ['readiness'], check });
      running.registry.register({ name: 'cached', kinds: ['readiness'], softCache: {}, check });
      running.app.get(MetricRegistry).gauge('upstream', ping);

      await call(running.url + path, { token: 'expired' });
      await expect.poll(() => sent).toEqual(Array(path === '/metrics' ? 3 : 2).fill(undefined));
    },
  );
});

it("a check sees no store of the app's own", async () => {
  const tenant = new AsyncLocalStorage<string>();
  await using app = await healthApp();
  app.registry.register({ name: 'db', kinds: ['readiness'], check: () => !tenant.getStore() });
  expect((await tenant.run('acme', () => app.registry.run())).status).toBe('UP');
});
