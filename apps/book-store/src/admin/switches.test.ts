import { ManualClock } from 'bookend/platform';
import { expect, it } from 'vitest';
import { FaultSwitch } from './fault-switch.js';
import { ReadinessSwitch } from './readiness-switch.js';

it('delays and fails requests until its time is up', async () => {
  const clock = new ManualClock();
  const faultSwitch = new FaultSwitch(clock);
  const outcomes: string[] = [];
  const request = () => faultSwitch.apply((error) => outcomes.push(error ? 'failed' : 'passed'));

  faultSwitch.set({ delay: 0, errorRate: 0, duration: 100 });
  faultSwitch.set({ delay: 200, errorRate: 1, duration: 1000 });
  request();
  await clock.advance(199);
  expect(outcomes).toEqual([]);
  await clock.advance(1);
  expect(outcomes).toEqual(['failed']);
  expect(faultSwitch.faults).toEqual({ delay: 200, errorRate: 1, remaining: 800 });

  await clock.advance(800);
  request();
  expect(outcomes).toEqual(['failed', 'passed']);
});

it('is unready for as long as it was told', async () => {
  const clock = new ManualClock();
  const readiness = new ReadinessSwitch(clock);
  readiness.failFor(60);
  await clock.advance(59_500);
  expect(readiness.check()).toMatchObject({ status: 'DOWN', data: { secondsLeft: 1 } });
  await clock.advance(500);
  expect(readiness.check().status).toBe('UP');
});
