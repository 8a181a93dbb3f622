import { Socket } from 'node:net';
import type { Check } from '../check.js';
import { ownDataSource } from './own-data-source.js';
import { address, ignore, loadDriver, type Probe } from './probe.js';
import { describeServer, MYSQL, POSTGRES } from './sql-dialects.js';

const SCHEMES = ['postgres', 'postgresql', 'mysql', 'mariadb'];

export const datasource: Probe = {
  address: {
    ...address('postgres://user@host/database or mysql://user@host/database', SCHEMES),
    optional: true,
  },
  takes: ['source'],
  create(options) {
    const { url, source } = options;
    if (url === '') return ownDataSource(options);
    if (source) throw new Error('it has both a url and a source; keep one');
    return url.startsWith('postgres') ? postgres(url) : mysql(url);
  },
};

async function postgres(connectionString: string): Promise<Check['check']> {
  const { default: pg } = await loadDriver('pg', () => import('pg'));
  return async ({ signal }) => {
    const client = new pg.Client({ connectionString, stream: () => new Socket({ signal }) });
    await client.on('error', ignore).connect();
    const { rows } = await client.query(POSTGRES.sql);
    await client.end();
    return describeServer(POSTGRES, rows);
  };
}

async function mysql(uri: string): Promise<Check['check']> {
  const { default: driver } = await loadDriver('mysql2', () => import('mysql2'));
  return async ({ signal }) => {
    const connection = driver.createConnection({ uri, connectTimeout: 0 }).on('error', ignore);
    // The driver's own destroy() waits for the server to hang up, which a hung one never does.
    const { stream } = connection as unknown as { stream: Socket };
    signal.addEventListener('abort', () => stream.destroy());
    const [rows] = await connection.promise().query(MYSQL.sql);
    await connection.promise().end();
    return describeServer(MYSQL, rows);
  };
}
