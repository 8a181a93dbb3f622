import type { Type } from '@nestjs/common';
import type { HealthIndicatorResult } from '@nestjs/terminus';
import type { Check, CheckResult } from '../check.js';
import { toEntries } from '../entries.js';

/** Gives one of Terminus's indicators, made by Terminus's own module. */
export type Indicators = <Indicator>(type: Type<Indicator>) => Promise<Indicator>;

type Verdict = () => PromiseLike<HealthIndicatorResult>;

/** An indicator's reason for being down, or undefined where it is up. */
export async function objection(verdict: Verdict): Promise<string | undefined> {
  const [entry] = toEntries('indicator', await verdict());
  return entry?.level === 'OK' ? undefined : String(entry?.data.message);
}

/** A probe's figures, which an indicator turns DOWN when its limit is passed. */
export function limitedBy(verdict: Verdict, check: Check['check']): Check['check'] {
  return async (context) => {
    const [figures, message] = await Promise.all([check(context), objection(verdict)]);
    const result = figures as CheckResult;
    return message ? { ...result, status: 'DOWN', data: { ...result.data, message } } : result;
  };
}
