import { readdirSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { lacksPostgres } from '../support/databases.js';
import { lacksCommand } from '../support/environment.js';
import { call } from '../support/http.js';
import { launch } from '../support/processes.js';
import { smoke } from '../support/smoke.js';
import { type Cluster, loadCluster, portOf } from './cluster.js';
import { type Loopback, runOnLoopback } from './on-loopback.js';
import { SERVICES } from './stack.js';

const cannotRun = lacksPostgres || ['kubectl', 'pg_isready', 'curl'].some(lacksCommand);

describe.skipIf(cannotRun)('the services, as the manifests start them', () => {
  let cluster: Cluster;
  let running: Loopback;
  beforeAll(async () => {
    cluster = loadCluster();
    running = await runOnLoopback(cluster);
  });
  afterAll(() => running?.stop());

  async function failingProbes(): Promise<string[]> {
    const failing = [];
    for (const name of SERVICES) {
      const { container } = cluster.workload(name);
      for (const probe of ['startupProbe', 'livenessProbe', 'readinessProbe']) {
        const { path, port } = container[probe].httpGet;
        const { status } = await call(running.urlOf(name, portOf(container, port)) + path);
        if (status !== 200) failing.push(`${name} ${probe} ${status}`);
      }
    }
    const [command, ...args] = cluster.workload('postgres').container.readinessProbe.exec.command;
    const env = { PGPORT: String(running.postgres.port) };
    if (await launch(command, args, { env }).exited) failing.push('postgres');
    return failing;
  }

  it('wait for PostgreSQL without being restarted, and then pass every probe', async () => {
    await expect.poll(failingProbes).toEqual(['book-store readinessProbe 503', 'postgres']);
    running.postgres.pass();
    await expect.poll(failingProbes, { interval: 500 }).toEqual([]);
  });

  it('pass the smoke script, and write no file', async () => {
    running.postgres.pass();
    const { code, output } = await smoke(['--no-management'], running.smokeEnv);
    expect(code, output).toBe(0);
    expect(readdirSync(running.cwd)).toEqual([]);
  });

  it('refuse a write without a token', async () => {
    const url = `${running.urlOf('book-store')}/restapi/books`;
    expect((await call(url, { json: { title: 'Emma' } })).status).toBe(401);
  });
});
