import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

export const ROOT = resolve(import.meta.dirname, '../..');

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((closed) => server.close(closed));
  return port;
}

/** Hold it with `using`, or call `remove()`. */
export function temporaryFolder() {
  const path = mkdtempSync(join(tmpdir(), 'bookend-'));
  const remove = () => rmSync(path, { recursive: true, force: true });
  return { path, remove, [Symbol.dispose]: remove };
}

export function isListening(port: number): Promise<boolean> {
  return new Promise((answer) => {
    const socket = connect(port, '127.0.0.1');
    socket.on('error', () => answer(false));
    socket.on('connect', () => {
      socket.destroy();
      answer(true);
    });
  });
}

/** For `describe.skipIf`: in CI a missing thing fails the file; elsewhere it skips, saying why. */
export function lacks(present: boolean, what: string): boolean {
  if (present) return false;
  if (process.env.CI) throw new Error(`CI needs ${what}`);
  console.warn(`Skipping the tests that need ${what}`);
  return true;
}

export function lacksCommand(command: string): boolean {
  const found = spawnSync('sh', ['-c', 'command -v "$0"', command]).status === 0;
  return lacks(found, `${command} on the PATH`);
}

export async function lacksServer(name: string, port: number): Promise<boolean> {
  return lacks(await isListening(port), `${name} on 127.0.0.1:${port}`);
}

/** books.csv of the goodbooks-10k data set, which has its own licence and is not in this repository. */
export const GOODBOOKS = process.env.GOODBOOKS_CSV ?? '';

export function lacksGoodbooks(): boolean {
  if (existsSync(GOODBOOKS)) return false;
  console.warn("Skipping the tests on real books: set GOODBOOKS_CSV to goodbooks-10k's books.csv");
  return true;
}
