import { inspect } from 'node:util';
import type { BulkheadDefinition } from '../core/bulkhead.js';
import type { CircuitBreakerDefinition } from '../core/circuit-breaker.js';
import type { FallbackDefinition, FallbackHandler } from '../core/fallback.js';
import type { RetryDefinition } from '../core/retry.js';
import type { TimeoutDefinition } from '../core/timeout.js';
import { FaultToleranceDefinitionError } from './definition-error.js';
import { type GuardOptions, MILLISECONDS_IN, type PolicyName, type TimeUnit } from './options.js';
import { type Parameter, PARAMETERS, POLICY_NAMES, titleOf } from './parameters.js';

/** The policies in force: checked, with defaults and overrides applied, in milliseconds. */
export interface Definition {
  readonly fallback?: FallbackDefinition;
  readonly retry?: RetryDefinition;
  readonly circuitBreaker?: CircuitBreakerDefinition;
  readonly timeout?: TimeoutDefinition;
  readonly bulkhead?: BulkheadDefinition;
}

export interface Override {
  readonly key: string;
  readonly text: string;
  /** The text itself where it could not be converted. */
  readonly value: unknown;
  /** A duration such as `5s`: `value` is then in milliseconds, whatever the unit option says. */
  readonly carriesUnit?: boolean;
}

export interface Overrides {
  find(policy: PolicyName, name: string, parameter: Parameter): Override | undefined;
  isEnabled(policy: PolicyName, report: Report): boolean;
}

export interface Subject {
  readonly name: string;
  readonly options: GuardOptions<unknown>;
  readonly overrides?: Overrides;
  /** Where to look for a `fallbackMethod`. */
  readonly prototype?: object;
}

export type Report = (problem: string) => void;
type Values = Record<string, unknown>;

/** Throws one error that lists everything wrong with the subject's policies. */
export function define(subject: Subject): Definition {
  const problems: string[] = [];
  const report: Report = (problem) => problems.push(`${subject.name}: ${problem}`);
  const definition: Partial<Record<PolicyName, unknown>> = {};
  reportUnknown(subject.options, POLICY_NAMES, 'a guard', report);
  for (const policy of POLICY_NAMES) {
    if (subject.options[policy] === undefined) continue;
    const values = readPolicy(subject, policy, report);
    if (values && policy === 'retry') checkWaits(values, report);
    if (values && policy === 'fallback') values.value = handlerOf(values, subject, report);
    if (subject.overrides?.isEnabled(policy, report) ?? true) definition[policy] = values;
  }
  if (problems.length > 0) throw new FaultToleranceDefinitionError(problems);
  return definition as Definition;
}

/** Undefined if a value is wrong, so that the checks across values add no noise. */
function readPolicy(subject: Subject, policy: PolicyName, report: Report): Values | undefined {
  const options = subject.options[policy];
  const given = (typeof options === 'object' && options ? options : { value: options }) as Values;
  const values: Values = {};
  let valid = true;
  reportUnknown(given, Object.keys(PARAMETERS[policy]), titleOf(policy), report);
  for (const [name, parameter] of Object.entries(PARAMETERS[policy])) {
    const override = subject.overrides?.find(policy, name, parameter);
    let value = override ? override.value : given[name];
    if (parameter.unit && typeof value === 'number' && !override?.carriesUnit) {
      value *= MILLISECONDS_IN[values[parameter.unit] as TimeUnit];
    }
    const accepted = value !== undefined && parameter.accepts(value);
    values[name] = accepted ? value : parameter.default;
    if (accepted || value === undefined) continue;
    const found = override ? `${inspect(override.text)} (${override.key})` : inspect(given[name]);
    report(`${titleOf(policy)} ${name} must be ${parameter.allowed}, but is ${found}`);
    valid = false;
  }
  return valid ? values : undefined;
}

function reportUnknown(given: object, known: string[], owner: string, report: Report): void {
  for (const name of Object.keys(given).filter((key) => !known.includes(key))) {
    report(`${owner} has no option ${inspect(name)}; it has ${known.join(', ')}`);
  }
}

function checkWaits(values: Values, report: Report): void {
  const { delay, factor, maxDelay, maxDuration } = values as unknown as RetryDefinition;
  if (maxDuration !== 0 && maxDuration <= delay) {
    report(`Retry maxDuration must be 0 or above delay (${delay} ms), but is ${maxDuration} ms`);
  }
  if (maxDelay !== undefined && maxDelay < delay) {
    report(`Retry maxDelay must be at least delay (${delay} ms), but is ${maxDelay} ms`);
  }
  if (factor > 1 && delay === 0) report(`Retry factor ${factor} needs a delay above 0 to multiply`);
}

function handlerOf(values: Values, subject: Subject, report: Report): FallbackHandler | undefined {
  const { value, fallbackMethod } = values as { value?: FallbackHandler; fallbackMethod?: string };
  if ((value === undefined) === (fallbackMethod === undefined)) {
    report(`Fallback needs either value or fallbackMethod, but has ${value ? 'both' : 'neither'}`);
  }
  if (fallbackMethod === undefined) return value;
  if (typeof Reflect.get(subject.prototype ?? {}, fallbackMethod) !== 'function') {
    const found = inspect(fallbackMethod);
    report(`Fallback fallbackMethod must name a method of the decorated class, but is ${found}`);
  }
  return ({ instance = {}, args }) =>
    Reflect.apply(Reflect.get(instance, fallbackMethod), instance, args);
}
