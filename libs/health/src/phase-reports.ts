import { down } from './check.js';
import { toEntry } from './entries.js';
import type { Phase } from './health-lifecycle.js';
import type { HealthSettings } from './health-settings.js';
import { type HealthReport, reportOf, type Selection } from './report.js';

const ALIVE = reportOf([]);
const SHUTTING_DOWN = reportOf([
  toEntry('shutdown', down({ message: 'the service is shutting down' })),
]);

/**
 * The answer that the app's phase gives whatever the checks would say, if it gives one. Liveness
 * checks do not run while resources open or close, since a restart then would help nobody.
 */
export function phaseReport(
  phase: Phase,
  selection: Selection,
  settings: HealthSettings,
): HealthReport | undefined {
  if (phase === 'running') return undefined;
  if (selection === 'liveness') return ALIVE;
  if (phase === 'shutting-down') {
    return selection === 'readiness' || selection === 'all' ? SHUTTING_DOWN : undefined;
  }
  const { readinessWhileBooting: readiness, startupWhileBooting: startup } = settings;
  if (selection === 'readiness') return { status: readiness, checks: [] };
  if (selection === 'startup') return { status: startup, checks: [] };
  return { status: readiness === 'UP' ? startup : 'DOWN', checks: [] };
}
