import type { HealthIndicatorResult } from '@nestjs/terminus';
import type { Observable } from 'rxjs';
import type { Level, Status } from './level.js';
import type { AlertRange } from './nagios/alert-range.js';

export const KINDS = ['liveness', 'readiness', 'startup', 'wellness'] as const;
/** Which probe a check answers. */
export type CheckKind = (typeof KINDS)[number];

/** Details that appear beside a check's status. */
export type CheckData = Readonly<Record<string, string | number | boolean>>;

/** Each is an `AlertRange` or its text, such as `'30'` or `'@3:7'`. Default: negative values alert. */
export interface Thresholds {
  readonly warning?: AlertRange | string;
  readonly critical?: AlertRange | string;
}

/** A number to judge against ranges. */
export interface Measurement extends Thresholds {
  readonly name: string;
  readonly value: number;
  /** Nagios knows `s`, `ms`, `us`, `%`, `B`, `KB`, `MB`, `TB` and `c`. */
  readonly unit?: string;
  /** Whether it appears in Nagios's performance data. Default: when it has a unit. */
  readonly performance?: boolean;
  /**
   * An indicator's verdict on `critical`, which is then only shown.
   * @internal
   */
  readonly isCritical?: boolean;
}

/** A part of a result that brings its own level. */
export interface Finding {
  readonly name: string;
  readonly level: Level;
  readonly value?: string;
}

/** Its level is the worst that `status`, `level` and `results` give, or UNKNOWN with none of them. */
export interface CheckResult {
  /** Default: the check's name. */
  readonly name?: string;
  readonly status?: Status;
  readonly level?: Level;
  readonly results?: readonly (Measurement | Finding)[];
  readonly data?: CheckData;
}

/** What a check may answer. `true` is UP and `false` is DOWN. */
export type CheckAnswer = boolean | CheckResult | HealthIndicatorResult;

/** What a check is given for one run. */
export interface CheckContext {
  /** Aborts when the check's time is up, and also once it has answered. */
  readonly signal: AbortSignal;
}

/** What a class under a health decorator implements. A check that throws is DOWN. */
export interface Check {
  check(context: CheckContext): CheckAnswer | PromiseLike<CheckAnswer> | Observable<CheckAnswer>;
}

/** Keeps a slow check's result, and serves it while the next is made. */
export interface SoftCacheOptions {
  /** Milliseconds for which a result is kept. Default 60,000. */
  readonly ttl?: number;
  /** Milliseconds to wait for a refresh before serving the previous result. Default 5,000. */
  readonly wait?: number;
  /** Served while there is no previous result. Default: UNKNOWN. */
  readonly initial?: CheckAnswer;
}

/** Milliseconds since the check was last OK. */
export interface DelayedFailureOptions {
  readonly warningAfter: number;
  readonly criticalAfter: number;
}

/** The options of a health decorator. */
export interface CheckOptions {
  /** Its name in answers, logs, gauges and settings. Default: `Class` or `Class.method`. */
  readonly name?: string;
  /** Milliseconds. Default: the setting `health.timeout`. */
  readonly timeout?: number;
  /** False leaves it out of Nagios reports. */
  readonly nagios?: boolean;
  /** Reports how long the check took, in milliseconds, against these ranges. */
  readonly duration?: Thresholds;
  /** After one UP the check is not run again. */
  readonly startupOnly?: boolean;
  readonly softCache?: SoftCacheOptions;
  readonly delayedFailure?: DelayedFailureOptions;
}

/** A check for `HealthRegistry.register`. It needs a kind or a group in order to run. */
export interface CheckDefinition extends CheckOptions {
  readonly name: string;
  readonly kinds?: readonly CheckKind[];
  readonly groups?: readonly string[];
  readonly check: Check['check'];
}

/**
 * An UP result.
 *
 * @example
 * return up({ waiting: 3 });
 */
export function up(data?: CheckData): CheckResult {
  return { status: 'UP', data };
}

/**
 * A DOWN result.
 *
 * @example
 * return down({ message: 'the queue is full' });
 */
export function down(data?: CheckData): CheckResult {
  return { status: 'DOWN', data };
}
