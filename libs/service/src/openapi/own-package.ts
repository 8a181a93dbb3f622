import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { ServiceDefinition } from '../service-definition.js';

interface OwnPackage {
  /** Where the service keeps its own files. */
  readonly home: string;
  readonly version: string | undefined;
}

/** Found from the service's properties file, or without one from the script that Node was given. */
export function ownPackageOf({ propertiesFile }: ServiceDefinition): OwnPackage {
  const script = process.argv[1] ?? '';
  // A command is often a link, in a folder of other packages' commands.
  const start = dirname(
    resolve(propertiesFile ?? (existsSync(script) ? realpathSync(script) : script)),
  );
  for (let folder = start; ; folder = dirname(folder)) {
    const { name, version } = manifestIn(folder);
    // One with neither only marks a folder's module type.
    if (name ?? version) return { home: propertiesFile ? start : folder, version };
    if (folder === dirname(folder)) return { home: start, version: undefined };
  }
}

function manifestIn(folder: string): { name?: string; version?: string } {
  try {
    return { ...JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8').trim()) };
  } catch {
    return {};
  }
}
