import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { freePort, lacksServer, temporaryFolder } from '../support/environment.js';
import { call } from '../support/http.js';
import { mongodbStandIn } from '../support/probed-servers.js';
import { type Env, launch, waitUntilUp } from '../support/processes.js';
import { lacksRabbitMq, rabbitMqUrl } from '../support/rabbitmq.js';
import { copyFixture, followInstructions, installed, megabytes, nestNew } from './nest-project.js';
import { bookend, DRIVERS, run } from './npm.js';

const OTHERS = 'config metrics fault-tolerance rest-client auth tracing messaging service';
const lacksServers = (await lacksRabbitMq()) || (await lacksServer('Redis', 6379));

// One project serves all of a version's tests, since making it takes longer than they do.
describe.each([11, 12] as const)('a project made by nest new %i', (nest) => {
  const folder = temporaryFolder();
  const app = join(folder.path, 'app');

  beforeAll(() => nestNew(folder.path, nest));
  afterAll(folder.remove);

  describe('with health alone', () => {
    let before: { packages: Map<string, any>; size: number };

    beforeAll(async () => {
      before = { packages: installed(app), size: megabytes(join(app, 'node_modules')) };
      followInstructions(app, await bookend(app, 'add health'));
    });

    it('gains at most 10 packages and 20 MB, and no install script', () => {
      expect(before.packages.get('node_modules/@nestjs/core').version).toMatch(`${nest}.`);
      const added = [...installed(app)].filter(
        ([path, { version }]) => before.packages.get(path)?.version !== version,
      );
      const paths = added.map(([path]) => path);
      expect(paths).toContain('node_modules/bookend');
      expect(paths.length, paths.join()).toBeLessThanOrEqual(10);
      expect(added.filter(([, it]) => it.hasInstallScript)).toEqual([]);
      expect(megabytes(join(app, 'node_modules')) - before.size).toBeLessThanOrEqual(20);
    });

    it('passes its own e2e test with the printed lines', async () => {
      expect(await run(app, 'npm run test:e2e')).toContain('1 passed');
    });

    it.each([
      `node -e "require('bookend/metrics')"`,
      `node --input-type=module -e "import { MetricsModule } from 'bookend/metrics'"`,
    ])('explains the failure of %s', async (line) => {
      await expect(run(app, line)).rejects.toThrow('"bookend add metrics" adds it');
    });

    it('has a bookend command, so that npx does not look in the registry', async () => {
      await expect(run(app, 'npx --no-install bookend add auth')).rejects.toThrow('from a clone');
    });
  });

  describe('with every library, beside other major versions of the drivers', () => {
    beforeAll(async () => {
      const own = `@nestjs/microservices@${nest} @willsoto/nestjs-prometheus@6 @opentelemetry/sdk-trace-node@2`;
      await run(app, `npm install --ignore-scripts ${DRIVERS} ${own}`);
      // Scarf, which comes with Swagger UI, would report the install.
      const printed = await bookend(app, `add ${OTHERS}`, { npm_config_ignore_scripts: 'true' });
      // AuthModule would close the route that `nest new` wrote, and that its test calls.
      followInstructions(app, printed, /AuthModule/);
      copyFixture(app);
      await run(app, 'npm run build');
    });

    async function serve(args: string[], env: Env = {}) {
      const port = await freePort();
      const url = `http://127.0.0.1:${port}`;
      const running = launch(process.execPath, args, {
        cwd: app,
        env: { SERVER_PORT: String(port), ...env },
      });
      await waitUntilUp(running, `${url}/health/live`);
      return { ...running, get: (path: string) => call(url + path) };
    }

    it('has one copy of each package that it shares with Bookend', () => {
      const shared =
        /\/(@nestjs\/(common|core|passport)|@opentelemetry\/api|passport|prom-client)$/;
      expect([...installed(app).keys()].filter((path) => shared.test(path))).toHaveLength(6);
    });

    it('passes its unit tests', async () => {
      expect(await run(app, 'npm test')).toMatch(/Tests:? +3 passed/);
    });

    // The cases of each library are in nest-app/test. Jest runs them on 11, and Vitest on 12.
    const e2e = (files: string, env: Env = {}) =>
      run(app, `npm run test:e2e -- --testTimeout=60000 ${files}`, env);

    it('passes its e2e tests', async () => {
      const files = 'app auth config fault-tolerance health messaging metrics own-sdk rest-client';
      const output = await e2e(files.replace(/\S+/g, 'test/$&.e2e'));
      expect(output).toMatch(/Test (Suites:|Files) +9 passed/);
    });

    it("passes those that export telemetry, for which Jest must allow OpenTelemetry's import()", async () => {
      const env = nest === 11 ? { NODE_OPTIONS: '--experimental-vm-modules' } : {};
      expect(await e2e('test/tracing.e2e', env)).toMatch(/Tests:? +10 passed/);
    });

    it.each(['express', 'fastify'])('runs on %s, and drains before it stops', async (adapter) => {
      await using server = await serve(['dist/ordinary.js', adapter], { SHUTDOWN_DELAY: '60s' });
      expect((await server.get('/metrics')).text).toContain('process_cpu_seconds_total');
      server.child.kill('SIGTERM');
      await expect.poll(async () => (await server.get('/health/ready')).status).toBe(503);
      expect((await server.get('/')).text).toBe('Hello World!');
    });

    it.skipIf(lacksServers)('probes through those drivers', async () => {
      await using mongodb = await mongodbStandIn();
      const urls = {
        mongodb: `mongodb://127.0.0.1:${mongodb.port}`,
        rabbitmq: rabbitMqUrl(),
        redis: 'redis://127.0.0.1:6379',
      };
      const env = Object.entries(urls).flatMap(([probe, url]) => [
        [`HEALTH_CHECKS_${probe.toUpperCase()}_PROBE`, probe],
        [`HEALTH_CHECKS_${probe.toUpperCase()}_URL`, url],
      ]);
      await using server = await serve(['dist/ordinary.js'], Object.fromEntries(env));
      await expect
        .poll(async () => (await server.get('/health/ready')).body.checks)
        .toMatchObject(Object.keys(urls).map((name) => ({ name, status: 'UP' })));
    });

    it('runs as a service, with its own OpenAPI file merged in', async () => {
      await using service = await serve(['dist/service.js']);
      expect((await service.get('/double/ha')).body).toEqual(['ha', 'ha']);
      expect((await service.get('/double/too-long')).status).toBe(400);
      expect((await service.get('/docs/swagger-ui.css')).status).toBe(200);
      expect((await service.get('/openapi?format=JSON')).body).toMatchObject({
        info: {
          title: 'Shop',
          version: '0.0.1',
          license: { name: 'MIT' },
          contact: { name: 'Support' },
        },
        servers: [{ url: 'https://shop.example' }],
        paths: { '/double/{word}': { get: { summary: 'Say it twice' } } },
      });
      expect(await service.stop()).toBe(0);
    });
  });
});
