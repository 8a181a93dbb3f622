import { existsSync, statSync } from 'node:fs';
import { basename, join, parse as parsePath } from 'node:path';
import { ConfigError } from '../config-error.js';
import { parseDotenv } from '../formats/dotenv.js';
import { FormatError, type Setting } from '../formats/format.js';
import { parseProperties } from '../formats/properties.js';
import { onDisk, readText } from '../formats/text-file.js';
import { parseYaml } from '../formats/yaml.js';
import { type Entry, PROFILE_KEY, type Source, variableName, withOwnOrdinal } from './source.js';

const FORMATS = [
  { name: /\.properties$/i, parse: parseProperties, acceptsVariableNames: false },
  { name: /\.ya?ml$/i, parse: parseYaml, acceptsVariableNames: false },
  { name: /\.env$|^\.env[.-]/i, parse: parseDotenv, acceptsVariableNames: true },
];

export interface FileSource extends Source {
  readonly entries: Map<string, Entry>;
}

/** `optional:<path>` is left out if nothing is there. What is there but unreadable stays an error. */
export function locate(location: string): { path: string; isLeftOut: boolean } {
  const path = location.replace(/^optional:/, '');
  const find = (): unknown => onDisk(() => statSync(path, { throwIfNoEntry: false }));
  return { path, isLeftOut: path !== location && !atPath(path, find) };
}

export function fileSource(location: string, ordinal: number): FileSource {
  const { path, isLeftOut } = locate(location);
  const { parse, acceptsVariableNames } = formatOf(path);
  const settings = isLeftOut ? [] : readSettings(path, parse);
  const entries = new Map(
    settings.map(({ key, value, line }) => [key, { value, origin: `${path}:${line}` }]),
  );
  return withOwnOrdinal({ kind: 'file', name: path, ordinal, acceptsVariableNames, entries });
}

/** The file, then its `<name>-<profile>` overlay if there is one. */
export function withOverlay(base: FileSource, profile: string | undefined): FileSource[] {
  const { dir, name, ext } = parsePath(base.name);
  const path = join(dir, `${name}-${profile}${ext}`);
  if (profile === undefined || !existsSync(path)) return [base];
  const overlay = fileSource(path, base.ordinal);
  // The profile chose this file, so this file cannot choose the profile.
  overlay.entries.delete(PROFILE_KEY);
  overlay.entries.delete(variableName(PROFILE_KEY));
  return [base, overlay];
}

/** Gives a `FormatError` the path that it is about. */
export function atPath<Result>(path: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    const source = error.line === undefined ? path : `${path}:${error.line}`;
    throw new ConfigError([{ source, rule: error.message }]);
  }
}

function readSettings(path: string, parse: (text: string) => Setting[]): Setting[] {
  return atPath(path, () => parse(readText(path).replace(/\r\n?/g, '\n')));
}

function formatOf(path: string): (typeof FORMATS)[number] {
  const format = FORMATS.find(({ name }) => name.test(basename(path)));
  if (format) return format;
  const rule = 'must be a file named *.properties, *.yaml, *.yml or *.env';
  throw new ConfigError([{ source: path, rule }]);
}
