import { ManualClock, type Problem } from 'bookend/platform';
import { expect, it } from 'vitest';
import { Turns, type TurnsOptions } from './turns.js';

const PATIENCE = 1000;

/** People who ask for a turn, and keep it until they are told to leave. */
function queueOf(options: Partial<TurnsOptions> = {}) {
  const clock = new ManualClock();
  const turns = new Turns({ parallel: 1, patience: PATIENCE, clock, ...options });
  const inside = new Map<string, () => void>();
  const refused = new Map<string, Problem>();
  return {
    clock,
    turns,
    refused,
    inside: () => [...inside.keys()],
    arrive: async (name: string, key?: unknown) => {
      turns.take(key).then(
        (end) => inside.set(name, end),
        (problem: Problem) => refused.set(name, problem),
      );
      await clock.advance(0);
    },
    leave: async (name: string) => {
      inside.get(name)!();
      inside.delete(name);
      await clock.advance(0);
    },
  };
}

it('lets a few in at a time, in the order of arrival', async () => {
  const { arrive, leave, inside } = queueOf({ parallel: 2 });
  for (const name of 'abcd') await arrive(name);
  expect(inside()).toEqual(['a', 'b']);
  await leave('b');
  await arrive('e');
  expect(inside()).toEqual(['a', 'c']);
  await leave('a');
  expect(inside()).toEqual(['c', 'd']);
});

it('keeps two with one key apart, and lets others pass the one that waits', async () => {
  const { arrive, leave, inside } = queueOf({ parallel: 2 });
  await arrive('first', 7);
  await arrive('second', 7);
  await arrive('other', 8);
  await arrive('last', 9);
  expect(inside()).toEqual(['first', 'other']);
  await leave('other');
  expect(inside()).toEqual(['first', 'last']);
  await leave('first');
  expect(inside()).toEqual(['last', 'second']);
});

it('refuses with 503 one who has waited too long, and gives the turn to the next', async () => {
  const { arrive, leave, inside, refused, clock } = queueOf();
  await arrive('holder');
  await arrive('early');
  await clock.advance(PATIENCE - 1);
  await arrive('late');
  expect(refused.size).toBe(0);
  await clock.advance(1);
  expect([...refused.keys()]).toEqual(['early']);
  expect(refused.get('early')).toMatchObject({
    document: { status: 503 },
    headers: { 'retry-after': '1' },
  });
  await leave('holder');
  expect(inside()).toEqual(['late']);
});

it('leaves no timer behind for one who was let in', async () => {
  const { arrive, leave, clock } = queueOf();
  for (const name of 'ab') await arrive(name);
  expect(clock.pendingTimers).toBe(1);
  await leave('a');
  expect(clock.pendingTimers).toBe(0);
});

it('refuses at once while too many wait, unless there is no need to wait', async () => {
  const { arrive, leave, inside, refused } = queueOf({ parallel: 2, capacity: 1 });
  for (const name of 'abc') await arrive(name, 'shared');
  await arrive('other');
  expect(inside()).toEqual(['a', 'other']);
  expect(refused.get('c')?.document.status).toBe(503);
  await leave('a');
  await arrive('d', 'shared');
  expect([...refused.keys()]).toEqual(['c']);
});

it('says whether anybody is waiting', async () => {
  const { arrive, turns, clock } = queueOf();
  await arrive('a');
  expect(turns.isAwaited).toBe(false);
  await arrive('b');
  expect(turns.isAwaited).toBe(true);
  await clock.advance(PATIENCE);
  expect(turns.isAwaited).toBe(false);
});

it('ends the turn of work that fails', async () => {
  const { turns } = queueOf();
  const failing = turns.run(() => Promise.reject(new Error('Broken')));
  const next = turns.run(async () => 'done');
  await expect(failing).rejects.toThrow('Broken');
  expect(await next).toBe('done');
});
