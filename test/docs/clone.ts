import { randomInt } from 'node:crypto';
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isListening, ROOT, temporaryFolder } from '../support/environment.js';

const PRINTED_PORTS = /\b(80[89]\d|4318)\b/g;
const PORT_VARIABLES = {
  BOOK_STORE_PORT: '8080',
  BOOK_STORE_CLIENT_PORT: '8081',
  PRIME_CHECKER_PORT: '8082',
  DEV_ISSUER_PORT: '8084',
};

/**
 * From below the range that the system hands out: these ports lie unused at times, as during a
 * restart, when another test or an outgoing connection could be given one of that range.
 */
async function lastingPort(taken: string[]): Promise<string> {
  const port = randomInt(20_000, 30_000);
  const isFree = !taken.includes(String(port)) && !(await isListening(port));
  return isFree ? String(port) : lastingPort(taken);
}

/** The checkout as a reader has it, built and with no data, seen through links in a new folder. */
export async function createClone(commands: string) {
  const folder = temporaryFolder();
  const path = join(folder.path, 'bookend');
  mkdirSync(path);
  for (const name of readdirSync(ROOT)) {
    if (name !== 'data' && !name.startsWith('.')) symlinkSync(join(ROOT, name), join(path, name));
  }
  // As at a terminal, where curl shows no meter.
  writeFileSync(join(folder.path, '.curlrc'), 'no-progress-meter\n');

  const ports = new Map<string, string>();
  for (const printed of [
    ...Object.values(PORT_VARIABLES),
    ...(commands.match(PRINTED_PORTS) ?? []),
  ]) {
    if (!ports.has(printed)) ports.set(printed, await lastingPort([...ports.values()]));
  }
  const printedPorts = new Map([...ports].map(([printed, free]) => [free, printed]));
  const swap = (text: string, from: Map<string, string>) =>
    text.replace(/\b\d+\b/g, (number) => from.get(number) ?? number);

  const env = {
    ...Object.fromEntries(
      Object.entries(PORT_VARIABLES).map(([name, port]) => [name, ports.get(port)]),
    ),
    CURL_HOME: folder.path,
    // Leaves out `prestart`, which could reinstall or rebuild under the other tests.
    npm_config_ignore_scripts: 'true',
    npm_config_offline: 'true',
    npm_config_update_notifier: 'false',
    npm_config_cache: join(folder.path, 'npm'),
  };
  return {
    path,
    env,
    scratch: folder.path,
    withFreePorts: (text: string) => swap(text, ports),
    withPrintedPorts: (text: string) => swap(text, printedPorts),
    remove: folder.remove,
  };
}
