import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { StartupError } from 'bookend/platform';
import { servicesOf, type StackPorts } from './stack.js';

const ANSWER_MILLISECONDS = 500;

/** Also asks `localhost`, which the printed URLs use: a server on ::1 would take our callers. */
async function isTaken(port: number): Promise<boolean> {
  const caller = connect({
    port,
    host: 'localhost',
    signal: AbortSignal.timeout(ANSWER_MILLISECONDS),
  });
  const answers = await once(caller, 'connect').then(
    () => true,
    () => false,
  );
  caller.destroy();
  if (answers) return true;
  const server = createServer().listen(port, '127.0.0.1');
  const failed = await once(server, 'listening').then(
    () => false,
    () => true,
  );
  await new Promise((closed) => server.close(closed));
  return failed;
}

/** Checked before anything starts, so that a taken port is one line and not a pile of logs. */
export async function requireFreePorts(ports: StackPorts): Promise<void> {
  const claimed = new Set<number>();
  for (const [name, port] of servicesOf(ports)) {
    if (claimed.has(port) || (await isTaken(port))) {
      const variable = `${name.replaceAll('-', '_').toUpperCase()}_PORT`;
      throw new StartupError(
        `Port ${port}, for ${name}, is taken. Free it, or set ${variable} to another.`,
      );
    }
    claimed.add(port);
  }
}
