import { describe, expect, it, vi } from 'vitest';
import { ROOT } from '../../../../test/support/environment.js';
import { launch } from '../../../../test/support/processes.js';
import { TimeoutError } from '../index.js';
import { setUp } from '../work.fixture.js';

describe('timeout', () => {
  it('fails after a second by default, and discards the late result', async () => {
    const { start, clock } = setUp({ timeout: {} });
    const call = start();
    await clock.advance(999);
    expect(call.outcome).toBe('pending');
    await clock.advance(1);
    call.runs[0]!.resolve('late');
    await clock.advance(0);
    expect(call.outcome).toEqual(new TimeoutError('Books/find', 1000));
  });

  it('is off at 0', async () => {
    const { start, clock } = setUp({ timeout: 0 });
    const call = start();
    await clock.advance(1_000_000);
    expect(call.outcome).toBe('pending');
  });

  it('tells the work through signal and onAbort, whenever it asks', async () => {
    const { start, clock } = setUp({ timeout: 100 });
    const [early, late] = [start(), start()];
    const heard = vi.fn();
    const { signal } = early.runs[0]!.attempt;
    early.runs[0]!.attempt.onAbort(heard);
    await clock.advance(100);
    late.runs[0]!.attempt.onAbort(heard);
    expect(signal.reason).toBe(early.outcome);
    expect(late.runs[0]!.attempt.signal.reason).toBe(late.outcome);
    expect(heard.mock.calls).toEqual([[early.outcome], [late.outcome]]);
  });

  it('gives overlapping calls their own deadlines on one timer', async () => {
    const { start, clock } = setUp({ timeout: 100 });
    const calls = [];
    for (let count = 0; count < 3; count++) {
      calls.push(start());
      await clock.advance(30);
    }
    expect(clock.pendingTimers).toBe(1);
    const abortedAt: unknown[] = [];
    calls.forEach(({ runs }, index) =>
      runs[0]!.attempt.onAbort(() => (abortedAt[index] = clock.now())),
    );
    calls[1]!.runs[0]!.resolve();
    await clock.advance(1000);
    expect([abortedAt, clock.pendingTimers]).toEqual([[100, undefined, 160], 0]);
  });

  it('keeps a process alive while a call is pending, and no longer', async () => {
    const script = `
      import { guard } from 'bookend/fault-tolerance';
      await guard({ timeout: 3_600_000 }).execute(() => 'done');
      await guard({ timeout: 50 }).execute(() => new Promise(() => {})).catch((e) => console.log(e.name));`;
    await using child = launch(process.execPath, ['--input-type=module', '-e', script], {
      cwd: ROOT,
    });
    expect([await child.exited, child.output()]).toEqual([0, 'TimeoutError\n']);
  });
});
