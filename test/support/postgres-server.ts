import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { vi } from 'vitest';
import { connectTo } from './databases.js';
import { freePort, lacks, temporaryFolder } from './environment.js';
import { launch, type Running } from './processes.js';

const VERSIONS = '/usr/lib/postgresql';
// Debian keeps these servers off the PATH.
const FOLDERS = [
  ...(process.env.PATH ?? '').split(':'),
  ...(existsSync(VERSIONS) ? readdirSync(VERSIONS) : []).map((name) => join(VERSIONS, name, 'bin')),
  '/usr/sbin',
];

const pathOf = (program: string) => FOLDERS.map((folder) => join(folder, program)).find(existsSync);

export const lacksProgram = (program: string) => lacks(pathOf(program) !== undefined, program);

/** Gives `folder` to whoever is to run a server in it: PostgreSQL and PgBouncer refuse root. */
export function launcherIn(folder: string): (program: string, args: string[]) => Running {
  let user = {};
  if (process.getuid?.() === 0) {
    const idOf = (flag: string) => Number(execFileSync('id', [flag, 'nobody']));
    const [uid, gid] = [idOf('-u'), idOf('-g')];
    for (const name of ['.', ...readdirSync(folder)]) chownSync(join(folder, name), uid, gid);
    user = { uid, gid };
  }
  return (program, args) => launch(pathOf(program)!, args, { cwd: folder, ...user });
}

/** Fails with the server's output if it does not come to take a connection. */
export async function waitUntilAnswering(server: Running, url: string): Promise<void> {
  const tryIt = async () => (await connectTo(url))[Symbol.asyncDispose]();
  await vi.waitFor(tryIt, { timeout: 30_000 }).catch(async (cause: unknown) => {
    await server.stop('SIGQUIT');
    throw new Error(`The server did not come up:\n${server.output()}`, { cause });
  });
}

export type GuardedPostgres = Awaited<ReturnType<typeof startGuardedPostgres>>;

/**
 * A server of the test's own, which checks the password of its user `owner`, and offers TLS with a
 * certificate for localhost from a private authority. Call `stop()`.
 */
export async function startGuardedPostgres(password: string) {
  const folder = temporaryFolder();
  const certify = (name: string, flags: string) => {
    const key = `-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key`;
    const command = `req -x509 ${key} -out ${name}.pem -subj /CN=${name} ${flags}`;
    execFileSync('openssl', command.split(' '), { cwd: folder.path, stdio: 'pipe' });
  };
  certify('authority', '-days 2');
  certify('server', '-CA authority.pem -CAkey authority.key -addext subjectAltName=DNS:localhost');
  writeFileSync(join(folder.path, 'password'), password);

  const start = launcherIn(folder.path);
  const flags = '-D data -U owner --pwfile=password --auth=scram-sha-256 -E UTF8 --no-sync';
  const initdb = start('initdb', flags.split(' '));
  if ((await initdb.exited) !== 0) throw new Error(initdb.output());

  const port = await freePort();
  const settings = [
    `--port=${port}`,
    '--listen_addresses=127.0.0.1',
    '--unix_socket_directories=',
    '--fsync=off',
    '--ssl=on',
    '--ssl_cert_file=../server.pem',
    '--ssl_key_file=../server.key',
  ];
  const server = start('postgres', ['-D', 'data', ...settings]);
  const removed = server.exited.finally(folder.remove);
  const url = `postgres://owner:${encodeURIComponent(password)}@127.0.0.1:${port}/postgres`;
  await waitUntilAnswering(server, url);
  const stop = async () => {
    await Promise.all([server.stop('SIGINT'), removed]);
  };
  return { url, port, authorityFile: join(folder.path, 'authority.pem'), stop };
}
