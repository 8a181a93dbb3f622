import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, temporaryFolder } from './environment.js';
import { launcherIn, waitUntilAnswering } from './postgres-server.js';
import { throughPort } from './postgres.js';

export type PgBouncer = Awaited<ReturnType<typeof startPgBouncer>>;

/**
 * A real PgBouncer in transaction mode. It has one connection to the server, so whatever a client
 * leaves there, the next one finds. Call `stop()`.
 */
export async function startPgBouncer(databaseUrl: string) {
  const server = new URL(databaseUrl);
  const port = await freePort();
  const folder = temporaryFolder();
  const login = [server.username, server.password].map((part) => `"${decodeURIComponent(part)}"`);
  writeFileSync(join(folder.path, 'users.txt'), `${login.join(' ')}\n`);
  writeFileSync(
    join(folder.path, 'pgbouncer.ini'),
    `[databases]
* = host=${server.hostname} port=${server.port || 5432}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = trust
auth_file = users.txt
pool_mode = transaction
default_pool_size = 1
`,
  );
  const running = launcherIn(folder.path)('pgbouncer', ['pgbouncer.ini']);
  void running.exited.finally(folder.remove);
  const url = throughPort(databaseUrl, port);
  await waitUntilAnswering(running, url);
  return { url, stop: running[Symbol.asyncDispose] };
}
