import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { lacksCommand, ROOT } from '../support/environment.js';
import { loadCluster } from './cluster.js';
import { loadCompose } from './compose.js';
import { callsIn, dataSourcesOf, prometheusConfigOf, read, SERVICES, type Stack } from './stack.js';

describe.skipIf(lacksCommand('kubectl') || lacksCommand('docker-compose'))('both stacks', () => {
  let stacks: Record<string, Stack>;
  let withRabbitMq: Record<string, Stack>;
  beforeAll(() => {
    const load = (messaging: boolean) => ({
      compose: loadCompose({ messaging }),
      Kubernetes: loadCluster({ messaging }),
    });
    [stacks, withRabbitMq] = [load(false), load(true)];
  });

  it('run the same pinned images with the same settings', () => {
    const [compose, kubernetes] = Object.values(withRabbitMq).map(({ parts }) =>
      Object.entries(parts)
        .filter(([name]) => ![...SERVICES, 'book-store-relay'].includes(name))
        .map(([name, { image, env }]) => ({ name, image, env })),
    );
    expect(new Set(compose)).toEqual(new Set(kubernetes));
    for (const { image } of compose!) expect(image).toMatch(/:v?\d+\.\d+/);
  });

  describe.each(['compose', 'Kubernetes'])('%s', (name) => {
    const envOf = (part: string) => stacks[name]!.parts[part]!.env;

    it('has URLs that lead to the right parts', () => {
      const calls = callsIn(stacks[name]!).map(({ from, part }) => `${from} to ${part}`);
      expect(new Set(calls)).toEqual(
        new Set([
          'book-store to postgres',
          'book-store to keycloak',
          'book-store-client to book-store',
          'book-store-client to keycloak',
          'grafana to prometheus',
          ...[...SERVICES, 'grafana'].map((from) => `${from} to jaeger`),
        ]),
      );
    });

    it('gives book-store the account that PostgreSQL makes', () => {
      const { username, pathname } = new URL(envOf('book-store').DATABASE_URL!);
      expect(envOf('postgres')).toEqual({
        POSTGRES_DB: pathname.slice(1),
        POSTGRES_USER: username,
        POSTGRES_PASSWORD: envOf('book-store').PGPASSWORD,
      });
    });

    it('can add a relay, which has the same database and the account that RabbitMQ makes', () => {
      const { parts, resolve } = withRabbitMq[name]!;
      const { env } = parts['book-store-relay'] ?? parts['book-store']!;
      const { DATABASE_URL, PGPASSWORD } = envOf('book-store');
      expect(env).toMatchObject({
        DATABASE_URL,
        PGPASSWORD,
        MP_MESSAGING_OUTGOING_BOOK_EVENTS_CONNECTOR: 'rabbitmq',
      });
      const broker = new URL(env.MP_MESSAGING_CONNECTOR_RABBITMQ_URL!);
      expect(parts[resolve(broker).part]!.env).toEqual({
        RABBITMQ_DEFAULT_USER: broker.username,
        RABBITMQ_DEFAULT_PASS: env.MP_MESSAGING_CONNECTOR_RABBITMQ_PASSWORD,
      });
    });

    it('gives Keycloak the realm, and the name that the services expect', () => {
      const { env, files, command } = stacks[name]!.parts.keycloak!;
      const text = read('k8s/keycloak/public-realm.json');
      const { realm } = JSON.parse(text);
      expect(command).toContain('--import-realm');
      expect(files).toEqual({ [`/opt/keycloak/data/import/${realm}-realm.json`]: text });
      for (const [, variable, fallback] of text.matchAll(/\$\{(\w+):([^}]+)\}/g)) {
        expect(env[variable!]).toBe(fallback);
      }
      expect(env.KC_HOSTNAME).toBe(`http://localhost:8084${env.KC_HTTP_RELATIVE_PATH}`);
      for (const service of ['book-store', 'book-store-client']) {
        expect(envOf(service).MP_JWT_VERIFY_ISSUER).toBe(`${env.KC_HOSTNAME}/realms/${realm}`);
      }
    });

    it('gives Prometheus the alert rules', () => {
      const { files } = stacks[name]!.parts.prometheus!;
      const paths: string[] = prometheusConfigOf(stacks[name]!).rule_files;
      expect(paths.map((path) => files[`/etc/prometheus/${path}`])).toEqual([
        read('k8s/prometheus/alerts.yml'),
      ]);
    });

    it('gives Grafana every dashboard, and the data source that they name', () => {
      const { env, files } = stacks[name]!.parts.grafana!;
      const [provider] = parse(
        files['/etc/grafana/provisioning/dashboards/bookend.yaml']!,
      ).providers;
      const source = dataSourcesOf(stacks[name]!).find(({ isDefault }) => isDefault);
      for (const file of readdirSync(join(ROOT, 'k8s/grafana/dashboards'))) {
        const text = files[`${provider.options.path}/${file}`]!;
        expect(text).toBe(read(`k8s/grafana/dashboards/${file}`));
        for (const { datasource } of JSON.parse(text).panels.filter((each: any) => each.targets)) {
          expect(datasource).toEqual({ type: source.type, uid: source.uid });
        }
      }
      expect(Object.keys(files)).toContain(env.GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH);
      expect(source.jsonData.timeInterval).toBe(
        prometheusConfigOf(stacks[name]!).global.scrape_interval,
      );
    });
  });
});
