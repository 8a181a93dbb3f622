import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { freePort, temporaryFolder } from './environment.js';
import { call } from './http.js';
import { launch, waitUntilUp } from './processes.js';

/**
 * A real haproxy that follows the readiness of loopback servers, given as name and port. It retries
 * nothing, so a request that a server fails is failed. Hold it with `await using`.
 */
export async function startHaproxy(servers: Record<string, number>) {
  const address = `127.0.0.1:${await freePort()}`;
  const lines = Object.entries(servers).map(
    ([name, port]) => `  server ${name} 127.0.0.1:${port} check inter 200ms fall 1 rise 1`,
  );
  const folder = temporaryFolder();
  const file = join(folder.path, 'haproxy.cfg');
  writeFileSync(
    file,
    `global
  maxconn 100
  nbthread 1
listen service
  bind ${address}
  mode http
  retries 0
  retry-on none
  http-reuse always
  timeout connect 20s
  timeout check 20s
  timeout client 60s
  timeout server 60s
  option httpchk GET /health/ready
  stats uri /haproxy
${lines.join('\n')}
`,
  );
  const running = launch('haproxy', ['-db', '-f', file]);
  void running.exited.finally(folder.remove);
  const url = `http://${address}`;
  await waitUntilUp(running, `${url}/haproxy`);

  /** The names of the servers that it sends requests to. */
  const inService = async () => {
    const rows = (await call(`${url}/haproxy;csv`)).text.split('\n').map((row) => row.split(','));
    const status = rows[0]!.indexOf('status');
    return rows.filter((row) => row[1]! in servers && row[status] === 'UP').map((row) => row[1]);
  };
  return { url, inService, [Symbol.asyncDispose]: running[Symbol.asyncDispose] };
}
