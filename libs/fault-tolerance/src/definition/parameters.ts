import { LONGEST_TIMER } from '../core/deadlines.js';
import { anyError } from '../core/error-list.js';
import { MILLISECONDS_IN, type PolicyName } from './options.js';

export interface Parameter {
  readonly kind: 'number' | 'duration' | 'errors' | 'word' | 'function';
  /** Completes "must be". */
  readonly allowed: string;
  readonly accepts: (value: unknown) => boolean;
  readonly default?: unknown;
  /** For a duration, the parameter that holds its unit. */
  readonly unit?: string;
}

const within = (value: unknown, least: number, most: number): boolean =>
  typeof value === 'number' && value >= least && value <= most;

const count = (least: number, byDefault?: number): Parameter => ({
  kind: 'number',
  allowed: `a whole number, ${least} or more`,
  accepts: (value) => Number.isSafeInteger(value) && within(value, least, Infinity),
  default: byDefault,
});

const duration = (unit: string, byDefault?: number): Parameter => ({
  kind: 'duration',
  allowed: `a duration from 0 to ${LONGEST_TIMER} ms`,
  accepts: (value) => within(value, 0, LONGEST_TIMER),
  default: byDefault,
  unit,
});

const ratio: Parameter = {
  kind: 'number',
  allowed: 'a number from 0 to 1',
  accepts: (value) => within(value, 0, 1),
  default: 0.5,
};

const factor: Parameter = {
  kind: 'number',
  allowed: 'a number, 1 or more',
  accepts: (value) => within(value, 1, Number.MAX_VALUE),
  default: 1,
};

const unit: Parameter = {
  kind: 'word',
  allowed: `one of ${Object.keys(MILLISECONDS_IN).join(', ')}`,
  accepts: (value) => typeof value === 'string' && Object.hasOwn(MILLISECONDS_IN, value),
  default: 'MILLIS',
};

const callback: Parameter = {
  kind: 'function',
  allowed: 'a function, given in code',
  accepts: (value) => typeof value === 'function',
};

const methodName: Parameter = {
  kind: 'word',
  allowed: 'the name of a method',
  accepts: (value) => typeof value === 'string',
};

const noErrors: Parameter = {
  kind: 'errors',
  allowed: 'a list of error classes or predicates',
  accepts: (value) => Array.isArray(value) && value.every(callback.accepts),
  default: [],
};

const allErrors: Parameter = { ...noErrors, default: anyError };

/** Each unit comes before its duration, which is read in that unit. */
export const PARAMETERS: Record<PolicyName, Record<string, Parameter>> = {
  fallback: {
    value: callback,
    fallbackMethod: methodName,
    applyOn: allErrors,
    skipOn: noErrors,
    applyOnResult: callback,
  },
  retry: {
    maxRetries: count(-1, 3),
    delayUnit: unit,
    delay: duration('delayUnit', 0),
    factor,
    maxDelayUnit: unit,
    maxDelay: duration('maxDelayUnit'),
    jitterDelayUnit: unit,
    jitter: duration('jitterDelayUnit', 200),
    durationUnit: unit,
    maxDuration: duration('durationUnit', 180_000),
    retryOn: allErrors,
    abortOn: noErrors,
    retryOnResult: callback,
    leastDelay: callback,
  },
  circuitBreaker: {
    requestVolumeThreshold: count(1, 20),
    failureRatio: ratio,
    delayUnit: unit,
    delay: duration('delayUnit', 5000),
    successThreshold: count(1, 1),
    failOn: allErrors,
    skipOn: noErrors,
    failOnResult: callback,
  },
  timeout: { unit, value: duration('unit', 1000) },
  bulkhead: { value: count(1, 10), waitingTaskQueue: count(1) },
};

export const POLICY_NAMES = Object.keys(PARAMETERS) as PolicyName[];

/** As in the decorator's name and in settings: `CircuitBreaker`. */
export function titleOf(policy: PolicyName): string {
  return policy.charAt(0).toUpperCase() + policy.slice(1);
}
