import { HealthIndicatorService } from '@nestjs/terminus';
import { asProbe } from 'bookend/platform';
import type { CheckDefinition } from './check.js';
import { toEntries, toEntry } from './entries.js';
import type { HealthEntry } from './report.js';
import { safeMessage } from './safe-text.js';

export interface Outcome {
  readonly entries: readonly HealthEntry[];
  /** The check threw or ran out of time. */
  readonly failed?: boolean;
}

/** One run of a check. It never rejects. */
export type Run = () => Promise<Outcome>;

/** A check as a Terminus attempt, which brings the timeout and the abort signal. */
export function attempt({ name, check }: CheckDefinition, timeout: number): Run {
  const attempted = new HealthIndicatorService()
    .check('run')
    .attempt(async (context) => toEntries(name, await check(context)))
    .withTimeout(timeout)
    .withSuccessData((entries) => ({ entries }))
    .withFailureData((error) => ({
      message: timedOut(error) ? `no answer within ${timeout} ms` : safeMessage(error),
    }));
  const timedOut = (error: unknown): boolean =>
    error instanceof Error && error.message === `timeout of ${timeout}ms exceeded`;

  return async () => {
    const { run } = await attempted;
    if ('entries' in run) return { entries: run.entries };
    const data = { message: run.message };
    return { entries: [toEntry(name, { status: 'DOWN', data })], failed: true };
  };
}

/** Callers who arrive during a run get that run's result, so it runs as none of them. */
export function shared<Result>(run: () => Promise<Result>): () => Promise<Result> {
  let running: Promise<Result> | undefined;
  return () => (running ??= asProbe(run).finally(() => (running = undefined)));
}
