import { finalize, NEVER, of } from 'rxjs';
import { expect, it } from 'vitest';
import { attempt } from './attempt.js';
import type { Check } from './check.js';

const entryOf = async (check: Check['check']) =>
  (await attempt({ name: 'subject', check }, 20)()).entries[0];

it("does not take a check's own timeout error for its time being up", async () => {
  const entry = await entryOf(() => Promise.reject(new Error('timeout of 20ms exceeded')));
  expect(entry?.data).toEqual({ message: 'timeout of 20ms exceeded' });
});

it("takes an Observable's first value, and unsubscribes when the time is up", async () => {
  expect(await entryOf(() => of(true, false))).toMatchObject({ level: 'OK' });
  let isUnsubscribed = false;
  const entry = await entryOf(() => NEVER.pipe(finalize(() => (isUnsubscribed = true))));
  expect([entry?.data.message, isUnsubscribed]).toEqual(['no answer within 20 ms', true]);
});
