import { readdirSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { parse } from 'yaml';
import { ROOT, temporaryFolder } from '../support/environment.js';
import { IMAGE_ENV, type Options, type Part, read, run, type Stack } from './stack.js';

/** As written, since versions of compose print ports and volumes in different forms. */
export const written = parse(read('docker-compose.yml'), { merge: true });

export function mountsOf(name: string): { source: string; target: string }[] {
  return (written.services[name].volumes ?? []).map((volume: string) => {
    const [source, target] = volume.split(':');
    return { source, target };
  });
}

function filesOf(name: string): Part['files'] {
  return Object.fromEntries(
    mountsOf(name)
      .filter(({ source }) => source.startsWith('.'))
      .flatMap(({ source, target }) =>
        readdirSync(join(ROOT, source)).map((file) => [
          posix.join(target, file),
          read(join(source, file)),
        ]),
      ),
  );
}

function listensOn(name: string): number[] {
  const { ports = [], expose = [] } = written.services[name] ?? {};
  return [...ports, ...expose].map((port: string) => Number(port.split(':').at(-1)));
}

/** The stack as compose validates it and fills it in, given this text as its .env. */
export function loadCompose({
  dotEnv = '',
  messaging,
}: Options & { dotEnv?: string } = {}): Stack & { services: Record<string, any> } {
  using folder = temporaryFolder();
  const envFile = join(folder.path, '.env');
  writeFileSync(envFile, dotEnv);
  const all = parse(run('docker-compose', '--profile=messaging', '--env-file', envFile, 'config'));
  const services = Object.fromEntries(
    Object.entries<any>(all.services).filter(([, { profiles }]) => messaging || !profiles),
  );
  const parts = Object.entries<any>(services).map(([name, service]): [string, Part] => [
    name,
    {
      image: service.image,
      command: service.command ?? [],
      env: { ...(service.build && IMAGE_ENV), ...service.environment },
      files: filesOf(name),
    },
  ]);
  return {
    services,
    parts: Object.fromEntries(parts),
    resolve({ hostname, port, href }) {
      if (!(hostname in services) || !listensOn(hostname).includes(Number(port)))
        throw new Error(`Nothing is at ${href}`);
      return { part: hostname, port: Number(port) };
    },
  };
}
