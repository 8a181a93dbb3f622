import type { Type } from '@nestjs/common';
import type { HealthIndicatorResult } from '@nestjs/terminus';
import type { CheckResult } from '../check.js';
import { toEntries } from '../entries.js';

/** Gives one of Terminus's indicators, made by Terminus's own module. */
export type Indicators = <Indicator>(type: Type<Indicator>) => Promise<Indicator>;

/** Asks an indicator. */
export type Verdict = () => PromiseLike<HealthIndicatorResult>;

/** An indicator's reason for being down, or undefined where it is up. */
export async function objection(verdict: Verdict): Promise<string | undefined> {
  const [entry] = toEntries('indicator', await verdict());
  return entry?.level === 'OK' ? undefined : String(entry?.data.message);
}

export async function objects(verdict: Verdict): Promise<boolean> {
  return (await objection(verdict)) !== undefined;
}

/** A probe's figures, which an indicator turns DOWN when its limit is passed. */
export function limitedBy(
  verdict: Verdict,
  check: () => Promise<CheckResult>,
): () => Promise<CheckResult> {
  return async () => {
    const result = await check();
    const message = await objection(verdict);
    return message ? { ...result, status: 'DOWN', data: { ...result.data, message } } : result;
  };
}
