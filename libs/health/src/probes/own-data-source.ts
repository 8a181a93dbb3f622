import type { Socket } from 'node:net';
import type { DiscoveryService } from '@nestjs/core';
import type { DataSource } from 'typeorm';
import type { Check } from '../check.js';
import { describeServer, type Dialect, MYSQL, POSTGRES, SQLITE } from './sql-dialects.js';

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

/** Asks through the app's own pool, so that an exhausted pool shows as DOWN too. */
export function ownDataSource(discovery: DiscoveryService, name?: string): Check['check'] {
  const dataSource = findDataSource(discovery, name);
  const dialect = DIALECTS[dataSource.options.type];
  if (!dialect) {
    throw new Error(
      `it cannot query ${dataSource.options.type}; use Terminus's TypeOrmHealthIndicator in a check`,
    );
  }
  return async ({ signal }) => {
    if (!dataSource.isInitialized) throw new Error('the data source is not connected');
    const runner = dataSource.createQueryRunner();
    let hangUp = (): void => {};
    try {
      const driver = (await runner.connect()) as DriverConnection;
      signal.throwIfAborted();
      // Otherwise each run against a hung server would take one more connection from the app.
      hangUp = () =>
        void (driver.stream ?? driver.connection?.stream)?.destroy(signal.reason as Error);
      signal.addEventListener('abort', hangUp);
      return describeServer(dialect, await runner.query(dialect.sql));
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
