import type { CheckDefinition, CheckOptions } from './check.js';
import type { CheckValues } from './check-fields.js';
import { type CheckSettings, sameName } from './check-settings.js';
import type { HealthSettings } from './health-settings.js';
import type { ConfiguredCheck } from './registered-check.js';

/** A check's own settings win over its code, which wins over the general settings. */
export function configureCheck(
  code: CheckDefinition,
  { entries }: CheckSettings,
  general: HealthSettings,
): ConfiguredCheck {
  const own =
    entries.get(code.name) ?? [...entries].find(([name]) => sameName(name, code.name))?.[1];
  const groups = own?.groups ?? code.groups ?? [];
  return {
    ...code,
    ...(own && optionsOf(own, code)),
    enabled: own?.enabled ?? true,
    kinds: own?.kinds ?? code.kinds ?? [],
    groups: groups.length === 0 && general.defaultGroup ? [general.defaultGroup] : groups,
    timeout: own?.timeout ?? code.timeout ?? general.timeout,
  };
}

function optionsOf(own: CheckValues, code: CheckOptions): Omit<CheckOptions, 'name'> {
  const { cacheFor, warningAfter = 0, criticalAfter } = own;
  const warning = own.durationWarning ?? code.duration?.warning;
  const critical = own.durationCritical ?? code.duration?.critical;
  return {
    nagios: own.nagios ?? code.nagios,
    duration: warning || critical ? { warning, critical } : code.duration,
    startupOnly: own.startupOnly ?? code.startupOnly,
    softCache: cacheFor === undefined ? code.softCache : { ...code.softCache, ttl: cacheFor },
    delayedFailure:
      criticalAfter === undefined ? code.delayedFailure : { warningAfter, criticalAfter },
  };
}
