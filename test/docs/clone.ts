import { randomInt } from 'node:crypto';
import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isListening, ROOT, temporaryFolder } from '../support/environment.js';

const PRINTED_PORTS = /\b(80[89]\d|4318)\b/g;
const NOT_LINKED = /^(\..*|data|scripts|tsconfig\.build\.json)$/;
const NOT_COPIED = /^(\.git|\.env|data|node_modules)$/;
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

/** A temporary folder under which Bookend and its dependencies resolve as if installed. */
export function folderWithPackages() {
  const outer = temporaryFolder();
  const path = join(outer.path, 'home');
  mkdirSync(join(path, 'node_modules'), { recursive: true });
  symlinkSync(ROOT, join(path, 'node_modules/bookend'));
  symlinkSync(join(ROOT, 'node_modules'), join(outer.path, 'node_modules'));
  return { ...outer, path };
}

/** Built, and never built again. */
function linkCheckout(path: string) {
  // A copy of ensure-built.js that finds no tsconfig.build.json has nothing to do, as in the packed
  // package. So `npm start` and `npx` cannot reinstall or rebuild under the other tests.
  cpSync(join(ROOT, 'scripts'), join(path, 'scripts'), { recursive: true });
  for (const name of readdirSync(ROOT).filter((name) => !NOT_LINKED.test(name))) {
    symlinkSync(join(ROOT, name), join(path, name));
  }
}

/** With sources and a build of its own. Packages are linked singly, so npm could not remove them. */
function copyCheckout(path: string) {
  for (const name of readdirSync(ROOT).filter((name) => !NOT_COPIED.test(name))) {
    cpSync(join(ROOT, name), join(path, name), { recursive: true });
  }
  mkdirSync(join(path, 'node_modules'));
  for (const name of readdirSync(join(ROOT, 'node_modules'))) {
    symlinkSync(join(ROOT, 'node_modules', name), join(path, 'node_modules', name));
  }
}

/** The checkout as a reader has it, with no data, in a new folder. */
export async function createClone(commands: string, { editable = false } = {}) {
  const folder = folderWithPackages();
  const path = join(folder.path, 'bookend');
  (editable ? copyCheckout : linkCheckout)(path);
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
