import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { FormatError } from '../formats/format.js';
import { onDisk, readText } from '../formats/text-file.js';
import { atPath, locate } from './file-source.js';
import { type Entry, ORDINALS, type Source, withOwnOrdinal } from './source.js';

/** A folder with one file for each key, as Kubernetes and Docker mount secrets. */
export function secretsSource(location: string): Source {
  const { path: folder, isLeftOut } = locate(location);
  const entries = new Map<string, Entry>();
  const names = isLeftOut ? [] : atPath(folder, () => onDisk(() => readdirSync(folder)));
  for (const name of names) {
    // Kubernetes keeps the real files behind `..data`, and links each key to one of them.
    const entry = name.startsWith('.') ? undefined : readSecret(join(folder, name));
    if (entry) entries.set(name, entry);
  }
  return withOwnOrdinal({
    kind: 'secrets',
    name: folder,
    ordinal: ORDINALS.secrets,
    acceptsVariableNames: true,
    entries,
  });
}

function readSecret(path: string): Entry | undefined {
  try {
    if (onDisk(() => statSync(path)).isDirectory()) return undefined;
    // `echo` and most editors end a file with a line break that is no part of the secret.
    return { value: readText(path).replace(/\r?\n$/, ''), origin: path };
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    // The folder may also hold a key store or another program's secret, which nobody here asks for.
    return { value: '', origin: path, unreadable: error.message };
  }
}
