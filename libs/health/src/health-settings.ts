import { settings, types } from 'bookend/config';
import { pathList } from 'bookend/management';

export const LONGEST_TIMER = 2 ** 31 - 1;

export const timerType = types.duration.refine(
  (milliseconds) => milliseconds > 0 && milliseconds <= LONGEST_TIMER,
  'must be more than 0 and less than 24 days',
);

const statuses = types.oneOf(['UP', 'DOWN']);

export class HealthSettings extends settings({
  enabled: {
    key: 'health.enabled',
    type: types.boolean,
    default: 'true',
    description: 'Whether the health endpoints are served.',
  },
  paths: {
    key: 'health.path',
    type: pathList,
    default: '/health',
    description: 'The prefixes under which the health endpoints are served.',
  },
  timeout: {
    key: 'health.timeout',
    type: timerType,
    default: '3s',
    description: 'How long a check may take, unless it has a timeout of its own.',
  },
  statusOnly: {
    key: 'health.status-only',
    type: types.boolean,
    default: 'false',
    description: 'Answer with the HTTP status and no body.',
  },
  legacyFields: {
    key: 'health.legacy-fields',
    type: types.boolean,
    default: 'false',
    description: "Add MicroProfile Health 1.0's outcome and state.",
  },
  defaultGroup: {
    key: 'health.default-group',
    type: types.string,
    optional: true,
    description: 'The group of the checks that name none.',
  },
  logInterval: {
    key: 'health.log-interval',
    type: timerType,
    optional: true,
    description: 'Run every check this often and log the result.',
  },
  readinessWhileBooting: {
    key: 'mp.health.default.readiness.empty.response',
    type: statuses,
    default: 'DOWN',
    description: 'Readiness while the app boots.',
  },
  startupWhileBooting: {
    key: 'mp.health.default.startup.empty.response',
    type: statuses,
    default: 'DOWN',
    description: 'The startup answer while the app boots.',
  },
}) {}

export class NagiosSettings extends settings({
  enabled: {
    key: 'nagios.enabled',
    type: types.boolean,
    default: 'true',
    description: 'Whether the Nagios endpoints are served.',
  },
  paths: {
    key: 'nagios.path',
    type: pathList,
    default: '/nagios',
    description: 'The prefixes under which the Nagios endpoints are served.',
  },
  defaultGroup: {
    key: 'nagios.default-group',
    type: types.string.trim(),
    default: 'all',
    description:
      'What the bare prefix reports: all, live, ready, started, well, group, or a group by name.',
  },
}) {}
