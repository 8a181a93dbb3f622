import { vi } from 'vitest';
import { freePort } from './environment.js';
import { type Env, launch, mainOf } from './processes.js';

/** Free ports for `bookend start`: as its variables, and as the URLs that it prints. */
export async function stackPorts() {
  const ports = await Promise.all([1, 2, 3, 4].map(freePort));
  const [store, client, primes, issuer] = ports.map(String);
  return {
    ports,
    env: {
      BOOK_STORE_PORT: store,
      BOOK_STORE_CLIENT_PORT: client,
      PRIME_CHECKER_PORT: primes,
      DEV_ISSUER_PORT: issuer,
    } satisfies Env,
    store: `http://localhost:${store}`,
    client: `http://localhost:${client}`,
    primes: `http://localhost:${primes}`,
    issuer: `http://localhost:${issuer}/auth/realms/public`,
  };
}

export type Stack = Awaited<ReturnType<typeof startStack>>;

/** `bookend start` in a folder, once it has printed its banner. Hold it with `await using`. */
export async function startStack(cwd: string, args: string[] = []) {
  const addresses = await stackPorts();
  const command = [mainOf('cli'), 'start', ...args];
  // Its own process group, as at a terminal, where Ctrl-C reaches every process of the job.
  const running = launch(process.execPath, command, { cwd, env: addresses.env, detached: true });
  const isUp = () => running.output().includes('Bookend is running');
  await vi.waitUntil(() => isUp() || running.child.exitCode !== null, { timeout: 90_000 });
  if (!isUp()) throw new Error(`bookend start failed:\n${running.output()}`);
  return {
    ...running,
    ...addresses,
    pressCtrlC() {
      process.kill(-running.child.pid!, 'SIGINT');
      return running.exited;
    },
  };
}
