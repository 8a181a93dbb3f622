import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { vi } from 'vitest';
import { freePort, ROOT, temporaryFolder } from './environment.js';

export type Env = Record<string, string | undefined>;

export interface Running extends AsyncDisposable {
  child: ChildProcess;
  /** Standard output and error so far, interleaved. */
  output(): string;
  /** The exit code, or null when a signal ended it. */
  exited: Promise<number | null>;
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

export interface Service extends Running {
  url: string;
  port: number;
}

/** Children get only the given settings, so that a developer's own cannot change a result. */
export function launch(command: string, args: string[], options: SpawnOptions = {}): Running {
  const env = { PATH: process.env.PATH, HOME: process.env.HOME, ...options.env };
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options, env });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream?.setEncoding('utf8').on('data', (text) => (output += text));
  }
  const exited = once(child, 'close').then(([code]) => code as number | null);
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return exited;
  };
  const kill = async () => {
    await stop('SIGKILL');
  };
  return { child, output: () => output, exited, stop, [Symbol.asyncDispose]: kill };
}

export function mainOf(app: string): string {
  return join(ROOT, 'dist/apps', app, 'src/main.js');
}

/** Runs the built `bookend` command to its end. */
export async function bookend(args: string[], options: SpawnOptions = {}) {
  const running = launch(process.execPath, [mainOf('cli'), ...args], options);
  return { code: await running.exited, output: running.output() };
}

/** Waits until `url` answers 2xx. Fails with the process's output if it ends or takes too long. */
export async function waitUntilUp(running: Running, url: string): Promise<void> {
  const { child } = running;
  const ended = () => child.exitCode !== null || child.signalCode !== null;
  const answers = () =>
    fetch(url).then(
      (reply) => reply.text().then(() => reply.ok),
      () => false,
    );
  try {
    await vi.waitUntil(async () => ended() || (await answers()), { timeout: 60_000 });
    if (ended()) throw new Error('The process ended');
  } catch (cause) {
    await running.stop('SIGKILL');
    throw new Error(`${url} did not come up:\n${running.output()}`, { cause });
  }
}

export interface ServiceOptions {
  env?: Env;
  args?: string[];
  /** A command and its arguments, which become the service by running the words after them. */
  through?: string[];
  /** Default: a temporary folder, removed when the process ends. */
  cwd?: string;
  port?: number;
  /** The path to poll, on the management port if `env` sets one. Default: readiness. */
  waitFor?: string;
}

/** A built app as a real process on a free loopback port. Hold it with `await using`. */
export async function startService(app: string, options: ServiceOptions = {}): Promise<Service> {
  const { env = {}, args = [], through = [], waitFor = '/health/ready' } = options;
  const port = options.port ?? (await freePort());
  const folder = temporaryFolder();
  const [command, ...words] = [...through, process.execPath, mainOf(app), ...args];
  const running = launch(command!, words, {
    cwd: options.cwd ?? folder.path,
    env: { SERVER_PORT: String(port), ...env },
  });
  void running.exited.finally(folder.remove);
  await waitUntilUp(running, `http://127.0.0.1:${env.MANAGEMENT_PORT ?? port}${waitFor}`);
  return { ...running, port, url: `http://127.0.0.1:${port}` };
}
