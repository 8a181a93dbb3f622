import { StartupError } from 'bookend/platform';

/** Policies that cannot work as they are written or configured. */
export class FaultToleranceDefinitionError extends StartupError {
  override name = 'FaultToleranceDefinitionError';

  constructor(readonly problems: readonly string[]) {
    super(['Invalid fault tolerance definitions:', ...problems].join('\n  - '));
  }
}
