import { StartupError } from 'bookend/platform';

/** Policies that cannot work as they are written or configured. */
export class FaultToleranceDefinitionError extends StartupError {
  override name = 'FaultToleranceDefinitionError';

  constructor(readonly problems: readonly string[]) {
    super(['Invalid fault tolerance definitions:', ...problems].join('\n  - '));
  }
}

/** Checks every item before it throws, so that one restart is enough to mend them all. */
export function gatherProblems<Item>(items: Iterable<Item>, check: (item: Item) => void): void {
  const problems: string[] = [];
  for (const item of items) {
    try {
      check(item);
    } catch (error) {
      if (!(error instanceof FaultToleranceDefinitionError)) throw error;
      problems.push(...error.problems);
    }
  }
  if (problems.length > 0) throw new FaultToleranceDefinitionError([...new Set(problems)]);
}
