import { relative } from 'node:path';
import { startCollector } from '../support/collector.js';
import { createDatabase } from '../support/databases.js';
import { freePort, ROOT, temporaryFolder } from '../support/environment.js';
import { mainOf, type Running, startService } from '../support/processes.js';
import { startProxy } from '../support/tcp-proxy.js';
import { type Issuer, startIssuer } from '../support/tokens.js';
import { type Destination, SERVICES, type Stack } from './stack.js';

export type Loopback = Awaited<ReturnType<typeof runOnLoopback>>;

/**
 * Runs a stack's three services with its own commands and environment, but for the addresses.
 * dev-issuer stands in for Keycloak, and a collector for Jaeger. As in a new cluster, the
 * services start before their issuer, and the database starts out refusing.
 */
export async function runOnLoopback(stack: Stack) {
  const folder = temporaryFolder();
  const collector = await startCollector();
  const database = await createDatabase('postgres');
  const databaseUrl = new URL(database.url);
  const postgres = await startProxy(Number(databaseUrl.port || 5432));
  postgres.refuse();

  const ports = new Map([
    ['postgres:5432', postgres.port],
    ['jaeger:4318', Number(new URL(collector.url).port)],
    ['keycloak:8080', await freePort()],
  ]);
  for (const name of SERVICES) {
    const { SERVER_PORT, MANAGEMENT_PORT = SERVER_PORT } = stack.parts[name]!.env;
    for (const port of [SERVER_PORT, MANAGEMENT_PORT])
      ports.set(`${name}:${port}`, await freePort());
  }
  const portFor = ({ part, port }: Destination) => {
    const moved = ports.get(`${part}:${port}`);
    if (!moved) throw new Error(`${part} does not listen on ${port}`);
    return moved;
  };
  const issuerPort = portFor({ part: 'keycloak', port: 8080 });

  const move = (part: string, key: string, value: string): string => {
    if (key.endsWith('_PORT')) return String(portFor({ part, port: Number(value) }));
    if (value === '0.0.0.0') return '127.0.0.1';
    if (!value.includes('://')) return value;
    const url = new URL(value);
    if (url.host === 'localhost:8084') return value.replace(url.host, `localhost:${issuerPort}`);
    const host = `127.0.0.1:${portFor(stack.resolve(url))}`;
    if (url.protocol === 'postgres:') return Object.assign(databaseUrl, { host }).href;
    return value.replace(url.host, host);
  };
  const envOf = (part: string) =>
    Object.fromEntries(
      Object.entries(stack.parts[part]!.env).map(([key, value]) => [key, move(part, key, value)]),
    );
  const start = async (name: string) => {
    const command = stack.parts[name]!.command.join(' ');
    if (command !== `node ${relative(ROOT, mainOf(name))}`) throw new Error(`${name}: ${command}`);
    const env = envOf(name);
    const port = Number(env.SERVER_PORT);
    return startService(name, { env, port, cwd: folder.path, waitFor: '/health/started' });
  };

  const started: Running[] = [];
  const stop = async () => {
    for (const each of started) await each.stop('SIGKILL');
    collector[Symbol.dispose]();
    await postgres.close();
    await database.remove();
    folder.remove();
  };
  let issuer: Issuer;
  try {
    // One at a time, so that on a busy machine each still starts within its limit.
    for (const name of SERVICES) started.push(await start(name));
    issuer = await startIssuer({ port: issuerPort, env: stack.parts.keycloak!.env });
    started.push(issuer);
  } catch (error) {
    await stop();
    throw error;
  }

  const urlOf = (part: string, port = Number(stack.parts[part]!.env.SERVER_PORT)) =>
    `http://127.0.0.1:${portFor({ part, port })}`;
  const smokeEnv = {
    BOOK_STORE_URL: urlOf('book-store'),
    CLIENT_URL: urlOf('book-store-client'),
    PRIME_CHECKER_URL: urlOf('prime-checker'),
    ISSUER_URL: issuer.name,
  };
  return { issuer, postgres, collector, cwd: folder.path, envOf, urlOf, smokeEnv, stop };
}
