import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { lacksCommand, temporaryFolder } from '../support/environment.js';
import { loadCluster, portOf } from './cluster.js';
import { prometheusConfigOf, read, run, SERVICES } from './stack.js';

const ALERT_TESTS = 'test/deploy/alerts.test.yml';

describe.skipIf(lacksCommand('promtool') || lacksCommand('kubectl'))('Prometheus', () => {
  it('accepts compose.yml and its rules', () => {
    const output = run('promtool', 'check', 'config', 'k8s/prometheus/compose.yml');
    expect(output).toMatch(/SUCCESS: \d+ rules found/);
  });

  it('passes the unit tests of the alerts', () => {
    expect(run('promtool', 'test', 'rules', ALERT_TESTS)).toContain('SUCCESS');
  });

  it('has no alert that lacks an action, a test or a line in the docs', () => {
    const fired = parse(read(ALERT_TESTS))
      .tests.flatMap((test: any) => test.alert_rule_test)
      .flatMap(({ alertname, exp_alerts }: any) => (exp_alerts ? [alertname] : []));
    const rules = parse(read('k8s/prometheus/alerts.yml')).groups.flatMap(
      (each: any) => each.rules,
    );
    for (const { alert, annotations } of rules) {
      expect(annotations.action, alert).toBeTruthy();
      expect(fired).toContain(alert);
      expect(read('docs/deployment.md')).toContain(`| \`${alert}\``);
    }
  });

  // Debian builds promtool without Kubernetes discovery, so a list stands in for what it would find.
  it('accepts kubernetes.yml, which picks the management ports of running pods', () => {
    const cluster = loadCluster();
    const config = prometheusConfigOf(cluster);
    const [{ kubernetes_sd_configs: discovery, ...job }] = config.scrape_configs;
    expect(discovery).toEqual([{ role: 'pod', namespaces: { own_namespace: true } }]);
    job.static_configs = cluster.workloads.flatMap(({ name, labels, container }) =>
      container.ports.flatMap((port: any) =>
        ['Running', 'Failed'].map((phase) => ({
          targets: [`${name}:${port.containerPort}`],
          labels: {
            __meta_kubernetes_pod_name: `${name}-${phase}`,
            __meta_kubernetes_pod_phase: phase,
            __meta_kubernetes_pod_label_app: labels.app,
            __meta_kubernetes_pod_container_port_name: port.name,
          },
        })),
      ),
    );
    using folder = temporaryFolder();
    const file = join(folder.path, 'prometheus.yml');
    writeFileSync(file, JSON.stringify({ ...config, scrape_configs: [job] }));
    expect(run('promtool', 'check', 'config', '--syntax-only', file)).toContain('SUCCESS');
    const found = run('promtool', 'check', 'service-discovery', '--timeout=2s', file, job.job_name);
    const kept = JSON.parse(found).filter(({ labels }: any) => labels?.job);
    expect(kept).toHaveLength(SERVICES.length);
    expect(kept.map(({ labels }: any) => labels)).toEqual(
      expect.arrayContaining(
        SERVICES.map((name) =>
          expect.objectContaining({
            job: name,
            instance: `${name}-Running`,
            __address__: `${name}:${portOf(cluster.workload(name).container, 'management')}`,
          }),
        ),
      ),
    );
  });
});
