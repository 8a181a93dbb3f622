import { guard } from 'bookend/fault-tolerance';
import * as cockatiel from 'cockatiel';
import Opossum from 'opossum';
import { printTable, showSpread } from '../support/figures.js';
import { ANSWER, type Call, timeCalls } from './time-calls.js';

const work = async (): Promise<number> => ANSWER;
const fallback = (): number => -1;

function withBookend(): Call {
  const guarded = guard({
    fallback,
    retry: { maxRetries: 3 },
    circuitBreaker: { requestVolumeThreshold: 20, failureRatio: 0.5, delay: 5000 },
    timeout: 1000,
    bulkhead: 10,
  });
  return () => guarded.execute(work);
}

function withCockatiel(): Call {
  const { handleAll, TimeoutStrategy } = cockatiel;
  const breaker = new cockatiel.CountBreaker({ size: 20, threshold: 0.5 });
  const policy = cockatiel.wrap(
    cockatiel.fallback(handleAll, fallback),
    cockatiel.retry(handleAll, { maxAttempts: 3 }),
    cockatiel.circuitBreaker(handleAll, { halfOpenAfter: 5000, breaker }),
    // Aborting after a success is work that the others do not do.
    cockatiel.timeout(1000, { strategy: TimeoutStrategy.Aggressive, abortOnReturn: false }),
    cockatiel.bulkhead(10),
  );
  return () => policy.execute(work);
}

function withOpossum(): Call {
  const breaker = new Opossum(work, {
    volumeThreshold: 20,
    errorThresholdPercentage: 50,
    resetTimeout: 5000,
    timeout: 1000,
    capacity: 10,
    // Otherwise it keeps and sorts the latency of every call, which the others do not.
    rollingPercentilesEnabled: false,
    enableSnapshots: false,
  }).fallback(fallback);
  return () => breaker.fire();
}

/** What one successful call through all five policies costs. */
export async function policies(): Promise<void> {
  const figures = await timeCalls({
    Bookend: withBookend(),
    cockatiel: withCockatiel(),
    'opossum, which has no retry': withOpossum(),
  });
  printTable(
    'A call through all five policies',
    Object.entries(figures).map(([name, times]) => ({ Library: name, µs: showSpread(times) })),
  );
}
