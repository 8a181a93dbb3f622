import { namedSettings, types, type ValuesOf } from 'bookend/config';
import { KINDS } from './check.js';
import { timerType } from './health-settings.js';

const FIELDS = {
  enabled: {
    key: 'enabled',
    type: types.boolean,
    default: 'true',
    description: 'Whether the check runs.',
  },
  kinds: {
    key: 'kinds',
    type: types.list(types.oneOf(KINDS)),
    optional: true,
    description: 'Its kinds, in place of those in the code.',
  },
  groups: {
    key: 'groups',
    type: types.list(types.string.trim()),
    optional: true,
    description: 'Its groups, in place of those in the code.',
  },
  timeout: {
    key: 'timeout',
    type: timerType,
    optional: true,
    description: 'How long it may take.',
  },
} as const;

export type CheckValues = ValuesOf<typeof FIELDS>;

export class CheckSettings extends namedSettings('health.checks', FIELDS) {}

/** Names match as the environment spells them, since it can carry neither case nor punctuation. */
export function sameName(a: string, b: string): boolean {
  const [first, second] = [a, b].map((name) => name.replace(/[^\p{L}\p{N}]/gu, '_').toUpperCase());
  return first === second;
}
