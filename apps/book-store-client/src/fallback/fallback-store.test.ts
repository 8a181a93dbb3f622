import { ManualClock } from 'bookend/platform';
import { describe, expect, it } from 'vitest';
import { ChangeLog } from './change-log.js';
import { FallbackStore } from './fallback-store.js';

function setUp(settings = {}) {
  const clock = new ManualClock();
  const store = new FallbackStore(
    { maxSize: 1_000_000, maxAge: 10_000, settleTime: 1000, ...settings },
    clock,
  );
  const keep = (request: string, ids: number[], { text = request, askedAt = clock.now() } = {}) =>
    store.keep(request, { askedAt, ids, answer: { headers: {}, text } });
  const served = (...requests: string[]) => requests.filter((request) => store.recall(request));
  return { clock, store, keep, served };
}

describe('the fallback store', () => {
  it('serves an answer until it is maxAge old, however often it is used', async () => {
    const { clock, keep, served } = setUp();
    keep('one', [1]);
    await clock.advance(9999);
    expect(served('one', 'other')).toEqual(['one']);
    await clock.advance(1);
    expect(served('one')).toEqual([]);
  });

  it('serves nothing with a maxAge of 0', () => {
    const { keep, served } = setUp({ maxAge: 0 });
    keep('one', [1]);
    expect(served('one')).toEqual([]);
  });

  it('keeps the answer that was asked for last, whichever arrives last', async () => {
    const { clock, store, keep } = setUp();
    await clock.advance(10);
    keep('one', [1], { text: 'new' });
    keep('one', [1], { text: 'old', askedAt: 0 });
    expect(store.recall('one')?.answer.text).toBe('new');
  });

  it('stays within maxSize by dropping the least recently used', () => {
    const { keep, served } = setUp({ maxSize: 6000 });
    const text = 'x'.repeat(1000);
    keep('a', [1], { text });
    keep('b', [2], { text });
    served('a');
    keep('c', [3], { text });
    expect(served('a', 'b', 'c')).toEqual(['a', 'c']);
  });

  it('drops an answer whose successor is too large to keep, and no other', () => {
    const { keep, served } = setUp({ maxSize: 6000 });
    keep('a', [1]);
    keep('b', [2]);
    keep('a', [1], { text: 'x'.repeat(6000) });
    expect(served('a', 'b')).toEqual(['b']);
  });

  it('rules out the answers that hold a book found to be gone', () => {
    const { store, keep, served } = setUp();
    keep('page', [1, 2]);
    keep('two', [2]);
    store.forget(1);
    expect(served('page', 'two')).toEqual(['two']);
  });
});

describe('a write', () => {
  it.each([
    ['unchanged', ['one', 'page', 'two']],
    ['changed', ['two']],
    ['unknown', ['two']],
  ] as const)('holds back its book, and when it ends %s leaves %j', (outcome, left) => {
    const { store, keep, served } = setUp();
    keep('one', [1]);
    keep('page', [1, 2]);
    keep('two', [2]);
    const end = store.beginWrite(1);
    expect(served('one', 'page', 'two')).toEqual(['two']);
    end(outcome);
    expect(served('one', 'page', 'two')).toEqual(left);
  });

  it('holds it back until the last of several has ended', () => {
    const { store, keep, served } = setUp();
    keep('one', [1]);
    store.beginWrite(1);
    store.beginWrite(1)('unchanged');
    expect(served('one')).toEqual([]);
  });

  it.each([1, 'all'] as const)('to %s rules out a read that overlapped it', async (target) => {
    const { clock, store, keep, served } = setUp();
    const end = store.beginWrite(target);
    await clock.advance(10);
    end('changed');
    await clock.advance(10);
    keep('overlapped', [1], { askedAt: 5 });
    keep('later', [1]);
    expect(served('overlapped', 'later')).toEqual(['later']);
  });

  it('that got no answer rules out reads for settleTime, even past a write that did', async () => {
    const { clock, store, keep, served } = setUp();
    store.beginWrite(1)('unknown');
    store.beginWrite(1)('changed');
    await clock.advance(1000);
    keep('unsettled', [1]);
    await clock.advance(1);
    keep('settled', [1]);
    expect(served('unsettled', 'settled')).toEqual(['settled']);
  });
});

it('counts a change that the log has no room for against every book', () => {
  const log = new ChangeLog(2);
  for (const id of [1, 2, 3]) log.record(id, id * 10);
  expect([log.untouchedSince(5, [1]), log.untouchedSince(5, [9])]).toEqual([false, false]);
  expect([log.untouchedSince(15, [1]), log.untouchedSince(15, [2])]).toEqual([true, false]);
});
