import { StartupError } from 'bookend/platform';

/** One thing wrong with the settings. No part of it holds a secret. */
export interface ConfigProblem {
  /** Absent when a whole file or flag is at fault. */
  readonly key?: string;
  /** The value as it may be shown: quoted, or masked. */
  readonly value?: string;
  /** The file and line, variable or flag. Absent when no source sets the key. */
  readonly source?: string;
  readonly rule: string;
}

/** Everything that is wrong with the settings, so that one restart is enough to mend it all. */
export class ConfigError extends StartupError {
  override name = 'ConfigError';
  readonly #problems: readonly ConfigProblem[];

  constructor(problems: readonly ConfigProblem[], hints: readonly string[] = []) {
    // Two modules may declare the same key.
    const distinct = new Map(problems.map((problem) => [describeProblem(problem), problem]));
    const heading = `The settings have ${distinct.size} problem${distinct.size === 1 ? '' : 's'}:`;
    super([[heading, ...distinct.keys()].join('\n  '), ...hints].join('\n'));
    this.#problems = [...distinct.values()];
    // The fault is in the settings, not the code, and Nest prints any stack that it is given.
    this.stack = `${this.name}: ${this.message}`;
  }

  get problems(): readonly ConfigProblem[] {
    return this.#problems;
  }
}

function describeProblem({ key, value, source, rule }: ConfigProblem): string {
  if (key === undefined) return `${source}: ${rule}`;
  const setting = value === undefined ? key : `${key} = ${value}`;
  return source === undefined ? `${setting}: ${rule}` : `${setting} (${source}): ${rule}`;
}

/** Runs `step` on every item, and only then throws what all of them found wrong. */
export function mapTogether<Item, Result>(
  items: Iterable<Item>,
  step: (item: Item) => Result,
): Result[] {
  const results: Result[] = [];
  const problems: ConfigProblem[] = [];
  for (const item of items) {
    try {
      results.push(step(item));
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      problems.push(...error.problems);
    }
  }
  if (problems.length > 0) throw new ConfigError(problems);
  return results;
}
