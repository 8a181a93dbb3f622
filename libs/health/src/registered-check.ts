import { Logger } from '@nestjs/common';
import type { Clock } from 'bookend/platform';
import { attempt, type Run, shared } from './attempt.js';
import { type CheckDefinition, KINDS } from './check.js';
import { type Level, type Status, statusOf } from './level.js';
import { detailsOf, type HealthEntry, levelOf, type Selection } from './report.js';
import { oneLine } from './safe-text.js';
import { wrap } from './wrappers/wrap.js';

/** A definition with the settings applied. */
export type ConfiguredCheck = CheckDefinition &
  Required<Pick<CheckDefinition, 'kinds' | 'groups' | 'timeout'>> & { readonly enabled: boolean };

/** A check in one app: it shares its runs, remembers its state and logs each change of it. */
export class RegisteredCheck {
  private readonly logger = new Logger('Health');
  private readonly attempt: Run;
  private level: Level | undefined;

  constructor(
    readonly definition: ConfiguredCheck,
    clock: Clock,
  ) {
    const { name, kinds, timeout } = definition;
    if (!name) throw new TypeError('its name is empty');
    if (!(timeout > 0)) throw new RangeError(`its timeout must be above 0, not ${timeout}`);
    const unknown = kinds.find((kind) => !KINDS.includes(kind));
    if (unknown) throw new TypeError(`a kind is one of ${KINDS.join(', ')}, not ${unknown}`);
    this.attempt = wrap(attempt(definition, Math.ceil(timeout)), definition, clock);
  }

  readonly run = shared(async () => {
    const { entries } = await this.attempt();
    this.observe(entries);
    return entries;
  });

  /** Undefined until its first run ends. */
  get status(): Status | undefined {
    return this.level && statusOf(this.level);
  }

  isIn(selection: Selection): boolean {
    const { kinds, groups, enabled } = this.definition;
    if (!enabled) return false;
    if (selection === 'all') return kinds.length + groups.length > 0;
    if (selection === 'groups') return groups.length > 0;
    return typeof selection === 'string'
      ? kinds.includes(selection)
      : groups.includes(selection.group);
  }

  private observe(entries: readonly HealthEntry[]): void {
    const before = this.level ?? 'OK';
    const level = (this.level = levelOf(entries));
    if (level === before) return;
    const subject = `Check ${oneLine(this.definition.name)}`;
    if (level === 'OK') return this.logger.log(`${subject} has recovered and is UP`);
    const state = level === 'WARNING' ? 'UP with a warning' : 'DOWN';
    this.logger.warn(`${subject} is ${state}: ${causeOf(entries)}`);
  }
}

function causeOf(entries: readonly HealthEntry[]): string {
  const causes = entries
    .filter(({ level }) => level !== 'OK')
    .flatMap((entry) => Object.entries(detailsOf(entry)))
    .map(([key, value]) => (key === 'message' ? value : `${key}: ${value}`));
  return oneLine(causes.join(', ')) || 'it gave no reason';
}
