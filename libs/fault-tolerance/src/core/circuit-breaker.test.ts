import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { type CircuitBreakerOptions, CircuitBreakerOpenError } from '../index.js';
import { fail, MissingBook, outcomeOf, setUp, StoreError } from '../work.fixture.js';

function breaker(circuitBreaker: CircuitBreakerOptions) {
  const setup = setUp({ circuitBreaker });
  /** Makes a call for each letter: F fails and S succeeds. */
  async function play(script: string, error?: unknown) {
    for (const letter of script) {
      await outcomeOf(setup.guarded.execute(() => (letter === 'F' ? fail(error) : 'ok')));
    }
    return setup.guarded.circuitState;
  }
  return { ...setup, play };
}

describe('circuit breaker', () => {
  it('by default opens at 10 failures in 20, for 5 s, and closes after one trial', async () => {
    const { play, clock } = breaker({});
    expect(await play('S'.repeat(11) + 'F'.repeat(9))).toBe('closed');
    expect(await play('F')).toBe('open');
    await clock.advance(4999);
    expect(await play('S')).toBe('open');
    await clock.advance(1);
    expect(await play('S')).toBe('closed');
  });

  it('records an excused failure neither way, and gives its trial to another call', async () => {
    const { play, guarded, clock } = breaker({ requestVolumeThreshold: 2, failureRatio: 1 });
    const excused = () => outcomeOf(guarded.execute(() => fail(), { excuse: () => true }));
    await play('F');
    await excused();
    expect([guarded.circuitState, await play('F')]).toEqual(['closed', 'open']);
    await clock.advance(5000);
    await excused();
    expect([guarded.circuitState, await play('S')]).toEqual(['halfOpen', 'closed']);
  });

  it.each([
    ['is not judged until it is full', 'FFF', 'closed'],
    ['opens at exactly the ratio', 'SSFF', 'open'],
    ['can be tripped by a success', 'FFSS', 'open'],
    ['forgets older outcomes', 'FSSSFSSSF', 'closed'],
  ])('has a window that %s', async (_rule, script, state) => {
    expect(await breaker({ requestVolumeThreshold: 4 }).play(script)).toBe(state);
  });

  it('lets the tripping call keep its result, then refuses and tells how long for', async () => {
    const { play, guarded, start, clock } = breaker({ requestVolumeThreshold: 2 });
    await play('F');
    expect(await guarded.execute(() => 'mine')).toBe('mine');
    await clock.advance(1200);
    const refused = start();
    await clock.advance(0);
    expect(refused.runs).toEqual([]);
    expect(refused.outcome).toBeInstanceOf(CircuitBreakerOpenError);
    expect(refused.outcome).toMatchObject({ retryAfter: 3800 });
  });

  it('closes with an empty window, which its trials do not enter', async () => {
    const { play, clock } = breaker({ requestVolumeThreshold: 2, successThreshold: 2 });
    await play('FF');
    await clock.advance(5000);
    expect([await play('S'), await play('S')]).toEqual(['halfOpen', 'closed']);
    expect([await play('F'), await play('F')]).toEqual(['closed', 'open']);
  });

  it.each([
    ['a subclass in failOn', { failOn: [StoreError] }, 'open'],
    ['an error in neither list', { failOn: [TypeError] }, 'closed'],
    ['skipOn over a more specific failOn', { failOn: [MissingBook], skipOn: [Error] }, 'closed'],
  ])('after a trial ending in %s, rethrows it', async (_rule, lists, state) => {
    // A ratio of 0 opens on any outcome; the trial then shows how the error was recorded.
    const { play, clock, guarded } = breaker({
      requestVolumeThreshold: 1,
      failureRatio: 0,
      ...lists,
    });
    expect(await play('S')).toBe('open');
    await clock.advance(5000);
    await expect(guarded.execute(() => fail(new MissingBook()))).rejects.toThrow(MissingBook);
    expect(guarded.circuitState).toBe(state);
  });

  it('gives the trial of a cancelled call to the next caller', async () => {
    const { play, start, clock, guarded } = breaker({ requestVolumeThreshold: 1 });
    await play('F');
    await clock.advance(5000);
    const caller = new AbortController();
    const trial = start({ signal: caller.signal });
    caller.abort();
    trial.runs[0]!.reject(caller.signal.reason);
    await clock.advance(0);
    expect([guarded.circuitState, await play('S')]).toEqual(['halfOpen', 'closed']);
  });
});

type Rules = Record<
  'requestVolumeThreshold' | 'failureRatio' | 'delay' | 'successThreshold',
  number
>;

/** The rules as plainly as they can be put: lists, and a count of transitions. */
class Model {
  state = 'closed';
  era = 0;
  private since = 0;
  private admitted = 0;
  private outcomes: boolean[] = [];

  constructor(private readonly rules: Rules) {}

  admits(now: number) {
    if (this.state === 'open' && now - this.since >= this.rules.delay) this.enter('halfOpen', now);
    if (this.state === 'halfOpen') return ++this.admitted <= this.rules.successThreshold;
    return this.state === 'closed';
  }

  record(era: number, failed: boolean, now: number) {
    if (era !== this.era) return;
    const { requestVolumeThreshold: size, failureRatio, successThreshold } = this.rules;
    this.outcomes.push(failed);
    if (this.state === 'closed') {
      const failures = this.outcomes.slice(-size).filter(Boolean).length;
      if (this.outcomes.length >= size && failures >= failureRatio * size) this.enter('open', now);
    } else if (failed) this.enter('open', now);
    else if (this.outcomes.length === successThreshold) this.enter('closed', now);
  }

  private enter(state: string, since: number) {
    Object.assign(this, { state, since, era: this.era + 1, admitted: 0, outcomes: [] });
  }
}

it('agrees with a simple model, however calls overlap', async () => {
  const rules = fc.record({
    requestVolumeThreshold: fc.integer({ min: 1, max: 5 }),
    failureRatio: fc.constantFrom(0, 0.25, 0.5, 0.75, 1),
    delay: fc.constantFrom(0, 10, 30),
    successThreshold: fc.integer({ min: 1, max: 3 }),
  });
  const action = fc.constantFrom('start', 'start', 'succeed', 'fail', 'wait');
  const steps = fc.array(fc.tuple(action, fc.nat()), { minLength: 20, maxLength: 80 });
  const property = fc.asyncProperty(rules, steps, async (options, script) => {
    const { start, clock, guarded } = breaker(options);
    const model = new Model(options);
    const running = [];
    for (const [step, pick] of script) {
      if (step === 'start') {
        const [run] = start().runs;
        expect(run !== undefined).toBe(model.admits(clock.now()));
        if (run) running.push({ run, era: model.era });
      } else if (step !== 'wait' && running.length > 0) {
        const { run, era } = running.splice(pick % running.length, 1)[0]!;
        if (step === 'fail') run.reject(new StoreError());
        else run.resolve();
        model.record(era, step === 'fail', clock.now());
      }
      await clock.advance(step === 'wait' ? 10 : 0);
      expect(guarded.circuitState).toBe(model.state);
    }
  });
  await fc.assert(property, { seed: 5, numRuns: 200 });
});
