import { types, type ValuesOf } from 'bookend/config';
import { KINDS } from './check.js';
import { timerType } from './health-settings.js';
import { AlertRange } from './nagios/alert-range.js';

export const PROBE_NAMES = [
  'datasource',
  'http',
  'tcp',
  'redis',
  'rabbitmq',
  'mongodb',
  'kafka',
  'elasticsearch',
  'etcd',
  'disk',
  'heap',
  'memory',
  'load',
  'event-loop',
  'threads',
  'handles',
] as const;

const range = types.string.transform((text, context) => {
  try {
    return AlertRange.from(text);
  } catch {
    context.addIssue(
      'must be an alert range such as 7, 7:, ~:7, 3:7 or @3:7, its start not above its end',
    );
    return undefined;
  }
});

/** For any check, also one declared in code, whose own options they replace. */
export const CHECK_FIELDS = {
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
    description: 'Its kinds.',
  },
  groups: {
    key: 'groups',
    type: types.list(types.string.trim()),
    optional: true,
    description: 'Its groups.',
  },
  timeout: {
    key: 'timeout',
    type: timerType,
    optional: true,
    description: 'How long it may take.',
  },
  nagios: {
    key: 'nagios',
    type: types.boolean,
    optional: true,
    description: 'Whether Nagios reports include it.',
  },
  durationWarning: {
    key: 'duration-warning',
    type: range,
    optional: true,
    description: 'The warning range for its duration in milliseconds.',
  },
  durationCritical: {
    key: 'duration-critical',
    type: range,
    optional: true,
    description: 'The critical range for its duration in milliseconds.',
  },
  startupOnly: {
    key: 'startup-only',
    type: types.boolean,
    optional: true,
    description: 'Stop running it after its first UP.',
  },
  cacheFor: {
    key: 'cache-for',
    type: types.duration,
    optional: true,
    description: 'How long its result is kept.',
  },
  warningAfter: {
    key: 'warning-after',
    type: types.duration,
    optional: true,
    description: 'How long a failure still shows as OK.',
  },
  criticalAfter: {
    key: 'critical-after',
    type: types.duration,
    optional: true,
    description: 'How long a failure shows as no worse than WARNING.',
  },
  probe: {
    key: 'probe',
    type: types.oneOf(PROBE_NAMES),
    optional: true,
    description: 'The ready-made probe to add under this name.',
  },
} as const;

/** Each probe takes some of these. */
export const PROBE_FIELDS = {
  // Not types.url: MongoDB's and Kafka's addresses list several hosts.
  url: {
    key: 'url',
    type: types.string.trim(),
    optional: true,
    description: "The server's address.",
  },
  source: {
    key: 'source',
    type: types.string,
    optional: true,
    description: "The name of the app's TypeORM data source.",
  },
  statuses: {
    key: 'statuses',
    type: types.list(types.integer(100, 599)),
    optional: true,
    description: 'The HTTP statuses that count as UP, in place of any 2xx.',
  },
  minBrokers: {
    key: 'min-brokers',
    type: types.integer(1),
    optional: true,
    description: 'The fewest Kafka brokers that count as UP.',
  },
  path: {
    key: 'path',
    type: types.string,
    optional: true,
    description: 'A path on the disk to watch.',
  },
  minFree: {
    key: 'min-free',
    type: types.bytes,
    optional: true,
    description: 'The least free disk space that counts as UP.',
  },
  maxUsed: {
    key: 'max-used',
    type: types.bytes,
    optional: true,
    description: 'The most disk space, heap or resident memory in use that counts as UP.',
  },
  warning: {
    key: 'warning',
    type: range,
    optional: true,
    description: "The warning range for the probe's figure.",
  },
  critical: {
    key: 'critical',
    type: range,
    optional: true,
    description: "The critical range for the probe's figure.",
  },
} as const;

export type CheckValues = ValuesOf<typeof CHECK_FIELDS>;
export type ProbeValues = ValuesOf<typeof PROBE_FIELDS>;
