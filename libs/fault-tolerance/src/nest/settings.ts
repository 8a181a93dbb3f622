import { patternSettings, settings, types } from 'bookend/config';
import { POLICY_NAMES, titleOf } from '../definition/parameters.js';

export class FaultToleranceSettings extends settings({
  nonFallbackEnabled: {
    key: 'MP_Fault_Tolerance_NonFallback_Enabled',
    type: types.boolean,
    default: 'true',
    description: 'False switches off every policy but Fallback, unless an enabled key says so.',
  },
  metricsEnabled: {
    key: 'MP_Fault_Tolerance_Metrics_Enabled',
    type: types.boolean,
    default: 'true',
    description: 'False removes the ft.* metrics.',
  },
}) {}

const SCOPES = {
  '<class>/<method>/': 'one method',
  '<class>/': 'one class',
  '': 'the whole app',
};

/** Values stay text here: they are checked with the definition that they change. */
export class PolicySettings extends patternSettings(
  POLICY_NAMES.map(titleOf).flatMap((policy) =>
    Object.entries(SCOPES).map(([prefix, scope]) => ({
      key: `${prefix}${policy}/<option>`,
      type: types.string,
      description: `An option of ${policy}, or enabled, for ${scope}.`,
    })),
  ),
) {}
