import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { packagePath } from 'bookend/platform';

export type Env = Record<string, string>;

/** A server in a process of its own. Its figures come from /proc, so they need Linux. */
export interface Server extends AsyncDisposable {
  readonly url: string;
  readonly pid: number;
  /** From the spawn to the first good answer of its readiness path. */
  readonly startMilliseconds: number;
  residentMegabytes(): number;
  peakMegabytes(): number;
  openFiles(): number;
}

/** Long enough for a start that migrates a million books. */
const START_LIMIT = 600_000;
const KEPT_OUTPUT = 4000;

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((closed) => server.close(closed));
  return port;
}

function answers(url: string): Promise<boolean> {
  return fetch(url).then(
    (reply) => reply.text().then(() => reply.ok),
    () => false,
  );
}

function megabytes(pid: number, field: string): number {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  return (Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)?.[1]) * 1024) / 1e6;
}

/** Runs a file on a free port, given as SERVER_PORT. Hold it with `await using`. */
export async function startServer(main: string, env: Env, readyPath: string): Promise<Server> {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const started = performance.now();
  const child = spawn(process.execPath, [main], {
    env: { NODE_ENV: 'production', SERVER_PORT: String(port), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const exited = once(child, 'exit');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk: Buffer) => (output = (output + String(chunk)).slice(-KEPT_OUTPUT)));
  }
  const stop = async (): Promise<void> => {
    child.kill();
    await exited;
  };

  while (!(await answers(url + readyPath))) {
    if (child.exitCode !== null || performance.now() - started > START_LIMIT) {
      await stop();
      throw new Error(`${main} did not start:\n${output}`);
    }
    await sleep(10);
  }
  const pid = child.pid as number;
  return {
    url,
    pid,
    startMilliseconds: performance.now() - started,
    residentMegabytes: () => megabytes(pid, 'VmRSS'),
    peakMegabytes: () => megabytes(pid, 'VmHWM'),
    openFiles: () => readdirSync(`/proc/${pid}/fd`).length,
    [Symbol.asyncDispose]: stop,
  };
}

/** One of Bookend's services as shipped: no profile, and no settings but `env`. */
export function startService(app: string, env: Env, root = packagePath('.')): Promise<Server> {
  return startServer(join(root, `dist/apps/${app}/src/main.js`), env, '/health/ready');
}
