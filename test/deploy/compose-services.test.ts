import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { lacksPostgres } from '../support/databases.js';
import { lacksCommand, ROOT } from '../support/environment.js';
import { call } from '../support/http.js';
import { httpServer } from '../support/probed-servers.js';
import { type Env, launch } from '../support/processes.js';
import { type Prometheus, startPrometheus } from '../support/prometheus.js';
import { smoke } from '../support/smoke.js';
import { loadCompose } from './compose.js';
import { queries } from './dashboards.js';
import { type Loopback, runOnLoopback } from './on-loopback.js';
import { read, SERVICES } from './stack.js';

const RULES = 'k8s/prometheus/alerts.yml';
const TOOLS = ['docker-compose', 'prometheus', 'pg_isready', 'wget', 'curl'];
/** Panels that the faults must lift above zero. */
const MUST_MOVE =
  /: (Errors.*|State|Breakers open|Times opened|Retries|Timeouts|Fallbacks served)$/;

describe.skipIf(lacksPostgres || TOOLS.some(lacksCommand))('the services, under compose', () => {
  let compose: ReturnType<typeof loadCompose>;
  let running: Loopback;
  let prometheus: Prometheus;
  beforeAll(async () => {
    compose = loadCompose();
    running = await runOnLoopback(compose);
    const jobs = Object.fromEntries(SERVICES.map((name) => [name, running.urlOf(name)]));
    prometheus = await startPrometheus({ jobs, ruleFiles: [join(ROOT, RULES)] });
  });
  afterAll(async () => {
    await prometheus?.[Symbol.asyncDispose]();
    await running?.stop();
  });

  /** Runs a part's health check; `port` replaces one that the command spells out. */
  async function isHealthy(name: string, env: Env, port?: number | string): Promise<boolean> {
    const [, command, ...args] = compose.services[name].healthcheck.test.map((word: string) =>
      word.replace(/(?<=127\.0\.0\.1[:/])\d+/, String(port)),
    );
    return (await launch(command, args, { env }).exited) === 0;
  }

  it('pass their health checks, book-store once PostgreSQL does', async () => {
    const database = { PGPORT: String(running.postgres.port) };
    expect(await isHealthy('postgres', database)).toBe(false);
    expect(await isHealthy('book-store', running.envOf('book-store'))).toBe(false);
    running.postgres.pass();
    expect(await isHealthy('postgres', database)).toBe(true);
    for (const name of SERVICES)
      await expect.poll(() => isHealthy(name, running.envOf(name))).toBe(true);
    expect(await isHealthy('prometheus', {}, new URL(prometheus.url).port)).toBe(true);
  });

  it("have a check for Keycloak that reads a stand-in's status", async () => {
    let status = 503;
    await using server = await httpServer((request, response) => {
      response.writeHead(request.url === '/auth/health/ready' ? status : 404).end();
    });
    expect(await isHealthy('keycloak', {}, server.port)).toBe(false);
    status = 200;
    expect(await isHealthy('keycloak', {}, server.port)).toBe(true);
  });

  it('pass the smoke script, and send traces', async () => {
    running.postgres.pass();
    const { code, output } = await smoke(['--prometheus', prometheus.url], running.smokeEnv);
    expect(code, output).toBe(0);
    await expect
      .poll(() =>
        SERVICES.filter((name) => Buffer.concat(running.collector.protobuf).includes(name)),
      )
      .toEqual(SERVICES);
  });

  it('give every dashboard query data, after some traffic and faults', async () => {
    running.postgres.pass();
    const token = await running.issuer.token('admin');
    const setFaults = (json: object) =>
      call(`${running.urlOf('book-store')}/admin/faults`, { method: 'PUT', json, token });
    const list = () => call(`${running.urlOf('book-store-client')}/restapi/books`);
    const unanswered = async () => {
      await list();
      for (const path of ['prime/7919', 'registry'])
        await call(`${running.urlOf('prime-checker')}/${path}`);
      const failing = [];
      for (const { panel, promql, labels } of queries) {
        const results = await prometheus.query(promql);
        const named = results.filter((result) => labels.every((name) => name in result.labels));
        const least = MUST_MOVE.test(panel) ? Number.MIN_VALUE : 0;
        if (!named.some(({ value }) => value >= least)) failing.push(`${panel}: ${promql}`);
      }
      return failing;
    };

    // A rise shows only after a scrape of the value before it.
    await expect.poll(() => prometheus.value('sum(up)')).toBe(3);
    expect((await list()).status).toBe(200);
    await setFaults({ delay: '2s' });
    await list();
    await setFaults({ errorRate: 1, duration: '5m' });
    await expect.poll(unanswered, { timeout: 45_000, interval: 1000 }).toEqual([]);

    const pending = 'count(ALERTS{alertname="CircuitBreakerOpen"})';
    await expect.poll(() => prometheus.value(pending)).toBe(1);
    for (const { expr } of parse(read(RULES)).groups[0].rules) {
      for (const name of expr.match(/\b(http|health|base|application)_\w+/g) ?? []) {
        expect(await prometheus.value(`count(${name})`), name).toBeGreaterThan(0);
      }
    }
  }, 120_000);
});
