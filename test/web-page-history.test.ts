import { expect, it } from 'vitest';
import { History } from '../apps/book-store-client/browser/history.js';

/** Totals of which `quick` took up to 10 ms, and `slow` between that and 110 ms. */
function reading(pod: string, uptime: number, quick: number, slow = 0) {
  const requests = quick + slow;
  const durations = [
    { seconds: 0.01, requests: quick },
    { seconds: 0.11, requests },
  ];
  return { pod, uptime, breaker: null, requests, errors: slow, fallbacks: 0, durations };
}

function pointsOf(...readings: ReturnType<typeof reading>[]) {
  const history = new History();
  for (const [index, each] of readings.entries()) history.add(each, index * 1000);
  return history.points;
}

it('gives the rates and latencies of what happened between two readings', () => {
  const [point] = pointsOf(reading('a', 10, 500, 500), reading('a', 12, 580, 520));
  expect(point).toMatchObject({ requests: 50, errors: 10, fallbacks: 0 });
  expect(point?.median).toBeCloseTo(6.25);
  expect(point?.p95).toBeCloseTo(85);
});

it('has no latency without requests', () => {
  expect(pointsOf(reading('a', 1, 5), reading('a', 2, 5))).toMatchObject([
    { requests: 0, median: undefined },
  ]);
});

it("never subtracts one replica's totals from another's", () => {
  const points = pointsOf(reading('a', 1, 0), reading('b', 2, 900), reading('a', 3, 4));
  expect(points).toMatchObject([{ requests: 2 }]);
});

it('draws nothing across a restart or a long pause', () => {
  expect(pointsOf(reading('a', 50, 900), reading('a', 1, 2), reading('a', 40, 70))).toEqual([]);
});
