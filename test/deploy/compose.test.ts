import { parseEnv } from 'node:util';
import { describe, expect, it } from 'vitest';
import { lacksCommand } from '../support/environment.js';
import { loadCompose, mountsOf, written } from './compose.js';
import { callsIn, prometheusConfigOf, read, SERVICES } from './stack.js';

const services = Object.entries<any>(written.services);

describe.skipIf(lacksCommand('docker-compose'))('the compose file', () => {
  it('starts each part after those that it cannot work without, and scrapes the services', () => {
    const stack = loadCompose({ messaging: true });
    for (const { from, part } of callsIn(stack).filter((call) => call.part !== 'jaeger')) {
      expect(written.services[from].depends_on[part], `${from} needs ${part}`).toEqual({
        condition: 'service_healthy',
      });
    }
    const targetOf = ({ static_configs: listed, dns_sd_configs: [lookedUp] = [] }: any) =>
      listed?.[0].targets[0] ?? `${lookedUp.names[0]}:${lookedUp.port}`;
    const scraped = prometheusConfigOf(stack).scrape_configs.map((job: any) => [
      job.job_name,
      stack.resolve(new URL(`http://${targetOf(job)}`)),
    ]);
    expect(scraped).toEqual(
      [...SERVICES, 'book-store-relay'].map((part) => [
        part,
        { part, port: Number(stack.parts[part]!.env.SERVER_PORT) },
      ]),
    );
  });

  it('publishes the usual ports, on loopback', () => {
    const published = services.flatMap(([name, { ports = [] }]) =>
      ports.map((port: string) => [name, /^127\.0\.0\.1:\$\{\w+:-(\d+)\}:\d+$/.exec(port)?.[1]]),
    );
    expect(published).toEqual([
      ['book-store', '8080'],
      ['book-store-client', '8081'],
      ['prime-checker', '8082'],
      ['keycloak', '8084'],
      ['prometheus', '9090'],
      ['grafana', '3000'],
      ['jaeger', '16686'],
      ['rabbitmq', '5672'],
      ['rabbitmq', '15672'],
    ]);
  });

  it('gives every part a health check, and declares the volumes that it uses', () => {
    expect(services.filter(([, { healthcheck }]) => !healthcheck?.test)).toEqual([]);
    const sources = services.flatMap(([name]) => mountsOf(name)).map(({ source }) => source);
    expect(sources.filter((source) => !source.startsWith('./k8s/'))).toEqual(
      Object.keys(written.volumes),
    );
  });

  it('gives book-store a temporary folder on its read-only root', () => {
    expect(written.services['book-store']).toMatchObject({ read_only: true, tmpfs: ['/tmp'] });
  });

  it('has the variables and the defaults of .env.example', () => {
    const used = [...read('docker-compose.yml').matchAll(/\$\{(\w+):-([^}]*)\}/g)];
    const example = Object.entries(parseEnv(read('.env.example')));
    expect(new Set(used.map(([, name, value]) => `${name}=${value}`))).toEqual(
      new Set(example.map(([name, value]) => `${name}=${value}`)),
    );
  });

  it('takes every password, and the issuer, from .env', () => {
    const dotEnv = read('.env.example').replaceAll('=demo-', '=own-').replace('=8084', '=18084');
    const { services: filled, parts } = loadCompose({ dotEnv, messaging: true });
    expect(JSON.stringify(filled)).not.toMatch(/demo-|\b8084/);
    expect(parts['book-store']!.env).toMatchObject({
      PGPASSWORD: 'own-postgres',
      MP_JWT_VERIFY_ISSUER: `${parts.keycloak!.env.KC_HOSTNAME}/realms/public`,
    });
  });
});
