import { join } from 'node:path';
import { ROOT } from './environment.js';
import { type Env, launch } from './processes.js';

/** Runs scripts/smoke.sh to its end. */
export async function smoke(args: string[], env: Env = {}) {
  const running = launch(join(ROOT, 'scripts/smoke.sh'), args, { env });
  return { code: await running.exited, output: running.output() };
}
