import { HealthIndicatorService } from '@nestjs/terminus';
import { asProbe } from 'bookend/platform';
import { firstValueFrom, fromEvent, isObservable, type Observable, takeUntil } from 'rxjs';
import type { CheckAnswer, CheckDefinition } from './check.js';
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
  const indicators = new HealthIndicatorService();

  return async () => {
    let signal: AbortSignal | undefined;
    const { run } = await indicators
      .check('run')
      .attempt(async (context) => {
        ({ signal } = context);
        const answer = await check(context);
        return toEntries(name, isObservable(answer) ? await firstOf(answer, signal) : answer);
      })
      .withTimeout(timeout)
      .withSuccessData((entries) => ({ entries }))
      .withFailureData((error) => ({
        message: hasTimedOut(signal) ? `no answer within ${timeout} ms` : safeMessage(error),
      }));
    if ('entries' in run) return { entries: run.entries };
    const data = { message: run.message };
    return { entries: [toEntry(name, { status: 'DOWN', data })], failed: true };
  };
}

/** The signal also aborts when a run ends in time, but then for another reason. */
function hasTimedOut(signal: AbortSignal | undefined): boolean {
  return (signal?.reason as Error | undefined)?.name === 'TimeoutError';
}

function firstOf(answers: Observable<CheckAnswer>, signal: AbortSignal): Promise<CheckAnswer> {
  signal.throwIfAborted();
  return firstValueFrom(answers.pipe(takeUntil(fromEvent(signal, 'abort'))));
}

/** Callers who arrive during a run get that run's result, so it runs as none of them. */
export function shared<Result>(run: () => Promise<Result>): () => Promise<Result> {
  let running: Promise<Result> | undefined;
  return () => (running ??= asProbe(run).finally(() => (running = undefined)));
}
