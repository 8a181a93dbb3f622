import type { CheckDefinition } from './check.js';
import { type CheckSettings, sameName } from './check-settings.js';
import type { HealthSettings } from './health-settings.js';
import type { ConfiguredCheck } from './registered-check.js';

/** A check's own settings win over its code, which wins over the general settings. */
export function configureCheck(
  definition: CheckDefinition,
  { entries }: CheckSettings,
  general: HealthSettings,
): ConfiguredCheck {
  const own =
    entries.get(definition.name) ??
    [...entries].find(([name]) => sameName(name, definition.name))?.[1];
  const groups = own?.groups ?? definition.groups ?? [];
  return {
    ...definition,
    enabled: own?.enabled ?? true,
    kinds: own?.kinds ?? definition.kinds ?? [],
    groups: groups.length === 0 && general.defaultGroup ? [general.defaultGroup] : groups,
    timeout: own?.timeout ?? definition.timeout ?? general.timeout,
  };
}
