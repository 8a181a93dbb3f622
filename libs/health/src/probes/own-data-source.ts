import type { Socket } from 'node:net';
import type { DiscoveryService } from '@nestjs/core';
import { TypeOrmHealthIndicator } from '@nestjs/terminus';
import type { DataSource } from 'typeorm';
import { type Check, type CheckResult, up } from '../check.js';
import { LONGEST_TIMER } from '../health-settings.js';
import type { ProbeOptions } from './probe.js';
import { describeServer, type Dialect, MYSQL, POSTGRES, SQLITE } from './sql-dialects.js';
import { objection } from './terminus.js';

const DIALECTS: Partial<Record<string, Dialect>> = {
  postgres: POSTGRES,
  mysql: MYSQL,
  mariadb: MYSQL,
  sqlite: SQLITE,
  'better-sqlite3': SQLITE,
};

/** Where mysql2 and pg keep a connection's socket. SQLite has none. */
interface DriverConnection {
  readonly stream?: Socket;
  readonly connection?: { readonly stream?: Socket };
}

/** Terminus pings through the app's own pool, so that an exhausted pool shows as DOWN too. */
export async function ownDataSource(options: ProbeOptions): Promise<Check['check']> {
  const { name, source, timeout, discovery, indicators } = options;
  const dataSource = findDataSource(discovery, source);
  const dialect = DIALECTS[dataSource.options.type];
  const indicator = await indicators(TypeOrmHealthIndicator);
  const servers = new WeakMap<Socket, CheckResult>();

  async function ping(connection: object): Promise<void> {
    // Twice the check's own timeout, which is thus the one that reports.
    const limit = Math.min(Math.ceil(timeout) * 2, LONGEST_TIMER);
    const reason = await objection(() => indicator.pingCheck(name, { connection, timeout: limit }));
    if (reason) throw new Error(reason);
  }

  return async ({ signal }) => {
    if (!dataSource.isInitialized) throw new Error('the data source is not connected');
    if (!dialect) return ping(dataSource).then(() => up({ product: dataSource.options.type }));
    const runner = dataSource.createQueryRunner();
    let hangUp = (): void => {};
    try {
      const driver = (await runner.connect()) as DriverConnection;
      signal.throwIfAborted();
      const socket = driver.stream ?? driver.connection?.stream;
      // Otherwise each run against a hung server would take one more connection from the app.
      hangUp = () => void socket?.destroy(signal.reason as Error);
      signal.addEventListener('abort', hangUp);
      await ping({ options: dataSource.options, query: (sql: string) => runner.query(sql) });
      // A connection never changes its server, so each is asked for the version once.
      const server =
        (socket && servers.get(socket)) ?? describeServer(dialect, await runner.query(dialect.sql));
      if (socket) servers.set(socket, server);
      return server;
    } finally {
      signal.removeEventListener('abort', hangUp);
      await runner.release();
    }
  };
}

/** By the tokens of @nestjs/typeorm and by TypeORM's own brand, so that neither is imported. */
function findDataSource(discovery: DiscoveryService, name = 'default'): DataSource {
  const sources = discovery
    .getProviders()
    .filter(
      ({ instance }) =>
        (instance as Partial<DataSource> | undefined)?.['@instanceof'] === Symbol.for('DataSource'),
    );
  const token = name === 'default' ? 'DataSource' : `${name}DataSource`;
  const found = sources.find((provider) => provider.name === token);
  if (!found)
    throw new Error(
      `the app has no TypeORM data source named ${name}; give the probe a url or a source`,
    );
  return found.instance as DataSource;
}
