import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BulkheadError, TimeoutError } from '../index.js';
import { outcomeOf, setUp } from '../work.fixture.js';

describe('bulkhead', () => {
  it('by default runs ten calls and queues none', async () => {
    const { start, clock } = setUp({ bulkhead: {} });
    const calls = Array.from({ length: 11 }, () => start());
    await clock.advance(0);
    expect(calls.filter(({ runs }) => runs.length === 1)).toHaveLength(10);
    expect(calls[10]!.outcome).toEqual(new BulkheadError('Books/find', 10, 0));
  });

  it('keeps the slot of a timed-out attempt, whose retry does not wait for it', async () => {
    const { start, clock } = setUp({ retry: { maxRetries: 1 }, timeout: 100, bulkhead: 2 });
    const call = start();
    await clock.advance(100);
    expect(call.runs.map(({ at }) => at)).toEqual([0, 100]);
    const refused = start({ repeatable: false });
    await clock.advance(100);
    expect(refused.outcome).toBeInstanceOf(BulkheadError);
  });

  it('holds no slot while a retry waits', async () => {
    const { start, clock, guarded } = setUp({ retry: { delay: 100 }, bulkhead: 1 });
    start().runs[0]!.reject('down');
    await clock.advance(50);
    expect(await guarded.execute(({ number }) => number)).toBe(1);
  });

  it('drains a long queue of work that throws at once', async () => {
    const { guarded } = setUp({ bulkhead: { value: 1, waitingTaskQueue: 20_000 } });
    const work = () => {
      throw 'at once';
    };
    const calls = Array.from({ length: 20_000 }, () => outcomeOf(guarded.execute(work)));
    expect(new Set(await Promise.all(calls))).toEqual(new Set(['at once']));
  });

  it('agrees with a simple model under timeouts and cancellations', async () => {
    const TIMEOUT = 30;
    const limits = fc.record({
      value: fc.integer({ min: 1, max: 3 }),
      waitingTaskQueue: fc.option(fc.integer({ min: 1, max: 4 }), { nil: undefined }),
    });
    const action = fc.constantFrom('start', 'start', 'start', 'succeed', 'fail', 'cancel', 'wait');
    const steps = fc.array(fc.tuple(action, fc.nat()), { minLength: 20, maxLength: 50 });
    const kindOf = (outcome: unknown) => (outcome instanceof Error ? outcome.constructor : outcome);

    const property = fc.asyncProperty(limits, steps, async (bulkhead, script) => {
      const { start, clock } = setUp({ timeout: TIMEOUT, bulkhead });
      const arrive = (caller = new AbortController()) => ({
        caller,
        real: start({ signal: caller.signal }),
        due: clock.now() + TIMEOUT,
        runs: 0,
        outcome: 'pending' as unknown,
      });
      type Entry = ReturnType<typeof arrive>;
      const all: Entry[] = [];
      const running: Entry[] = [];
      let queue: Entry[] = [];
      const answer = (entry: Entry, outcome: unknown) => {
        if (entry.outcome === 'pending') entry.outcome = outcome;
        queue = queue.filter((other) => other !== entry);
      };

      for (const [step, pick] of script) {
        if (step === 'start') {
          const entry = arrive();
          all.push(entry);
          const room = bulkhead.value + (bulkhead.waitingTaskQueue ?? 0);
          if (running.length + queue.length < room) queue.push(entry);
          else answer(entry, BulkheadError);
        } else if (step === 'cancel' && all.length > 0) {
          const entry = all.at(-1 - (pick % Math.min(all.length, 5)))!;
          entry.caller.abort('cancelled');
          answer(entry, 'cancelled');
        } else if ((step === 'succeed' || step === 'fail') && running.length > 0) {
          const entry = running.splice(pick % running.length, 1)[0]!;
          entry.real.runs[0]![step === 'fail' ? 'reject' : 'resolve'](step);
          answer(entry, step);
        }
        while (running.length < bulkhead.value && queue.length > 0) {
          queue[0]!.runs++;
          running.push(queue.shift()!);
        }
        await clock.advance(step === 'wait' ? 10 : 0);
        for (const entry of all) if (entry.due <= clock.now()) answer(entry, TimeoutError);
        expect(all.map(({ real }) => [real.runs.length, kindOf(real.outcome)])).toEqual(
          all.map(({ runs, outcome }) => [runs, outcome]),
        );
      }
      await clock.advance(TIMEOUT);
    });
    await fc.assert(property, { seed: 5, numRuns: 150 });
  });
});
