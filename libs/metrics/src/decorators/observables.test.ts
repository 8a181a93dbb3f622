import { Injectable } from '@nestjs/common';
import {
  BehaviorSubject,
  firstValueFrom,
  map,
  type Observable,
  of,
  retry,
  Subject,
  throwError,
} from 'rxjs';
import { expect, it } from 'vitest';
import { ConcurrentGauge, Counted, Gauge, Metered, Sampled, Timed } from '../index.js';
import { startMetricsApp } from '../metrics-app.fixture.js';

@Injectable()
class Feed {
  @Counted({ name: 'calls', absolute: true })
  @Metered({ name: 'pace', absolute: true })
  @Timed({ name: 'time', absolute: true, unit: 'milliseconds' })
  @ConcurrentGauge({ name: 'busy', absolute: true })
  @Sampled({ name: 'values', absolute: true })
  give<Result>(result: Result): Result {
    return result;
  }

  @Gauge({ name: 'level', absolute: true })
  level(): Observable<number> {
    return of(7, 8);
  }
}

async function start() {
  const app = await startMetricsApp({ providers: [Feed] });
  return { ...app, feed: app.app.get(Feed) };
}

it('measures each subscription, until it completes or is unsubscribed', async () => {
  await using app = await start();
  const source = new Subject<number>();
  const values = app.feed.give(source.asObservable());
  expect(await app.json()).toMatchObject({
    calls: 0,
    pace: { count: 0 },
    time: { count: 0 },
    busy: { current: 0 },
    level: 7,
  });

  const seen: number[] = [];
  values.subscribe((value) => seen.push(value));
  const leaver = values.subscribe();
  expect(await app.json()).toMatchObject({ calls: 2, pace: { count: 2 }, busy: { current: 2 } });
  await app.clock.advance(100);
  leaver.unsubscribe();
  source.next(5);
  await app.clock.advance(400);
  source.complete();
  expect(seen).toEqual([5]);
  expect(await app.json()).toMatchObject({
    time: { count: 2, min: 100, max: 500 },
    busy: { current: 0 },
    values: { count: 1, sum: 5 },
  });
});

it('measures each attempt of one that fails', async () => {
  await using app = await start();
  const failing = app.feed.give(throwError(() => new Error('away')));
  await expect(firstValueFrom(failing.pipe(retry(2)))).rejects.toThrow('away');
  expect(await app.json()).toMatchObject({ calls: 3, time: { count: 3 }, busy: { current: 0 } });
});

it('times one that a promise gives, together with the wait for it', async () => {
  await using app = await start();
  const source = new Subject<number>();
  const later = new Promise<Observable<number>>((resolve) =>
    app.clock.after(30, () => resolve(source.asObservable())),
  );
  const promised = app.feed.give(later);
  await app.clock.advance(30);
  (await promised).subscribe();
  await app.clock.advance(500);
  source.complete();
  expect(await app.json()).toMatchObject({ calls: 1, time: { count: 1, max: 530 } });
});

it('leaves a Subject its own members', async () => {
  await using app = await start();
  const subject = app.feed.give(new BehaviorSubject(1));
  subject.next(2);
  expect([subject.value, subject instanceof BehaviorSubject]).toEqual([2, true]);
  expect(await firstValueFrom(subject.pipe(map((value) => value * 2)))).toBe(4);
  expect(await app.json()).toMatchObject({ calls: 1, time: { count: 1 } });
});
