import { namedSettings } from 'bookend/config';
import { CHECK_FIELDS, type CheckValues, PROBE_FIELDS, type ProbeValues } from './check-fields.js';
import { PROBES } from './probes/catalogue.js';

type Reject = (field: keyof (CheckValues & ProbeValues), rule: string) => void;

export class CheckSettings extends namedSettings(
  'health.checks',
  { ...CHECK_FIELDS, ...PROBE_FIELDS },
  {
    check(values, reject) {
      checkDelays(values, reject);
      checkProbe(values, reject);
    },
  },
) {}

function checkDelays({ warningAfter, criticalAfter }: CheckValues, reject: Reject): void {
  if (warningAfter !== undefined && warningAfter > (criticalAfter ?? -1)) {
    reject('warningAfter', 'needs a critical-after that is at least as long');
  }
}

function checkProbe(values: CheckValues & ProbeValues, reject: Reject): void {
  const given = (Object.keys(PROBE_FIELDS) as (keyof ProbeValues)[]).filter(
    (field) => values[field] !== undefined,
  );
  const { probe, url } = values;
  if (!probe) {
    if (given[0]) reject('probe', `must be set, since ${PROBE_FIELDS[given[0]].key} is`);
    return;
  }
  const { takes, address } = PROBES[probe];
  for (const field of given) {
    const taken = field === 'url' ? address : takes?.includes(field);
    if (!taken) reject(field, `does not apply to the ${probe} probe`);
  }
  if (address && !(url === undefined ? address.optional : address.accepts(url))) {
    reject('url', `must be an address such as ${address.example}`);
  }
}

/** Names match as the environment spells them, since it can carry neither case nor punctuation. */
export function sameName(a: string, b: string): boolean {
  const [first, second] = [a, b].map((name) => name.replace(/[^\p{L}\p{N}]/gu, '_').toUpperCase());
  return first === second;
}
