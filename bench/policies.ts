import { guard } from 'bookend/fault-tolerance';
import * as cockatiel from 'cockatiel';
import Opossum from 'opossum';

const ROUNDS = 7;
const CALLS_PER_ROUND = 50_000;
const ANSWER = 42;

interface Contender {
  readonly name: string;
  call(): Promise<unknown>;
  stop?(): void;
}

const work = async (): Promise<number> => ANSWER;
const fallback = (): number => -1;

function withBookend(): Contender {
  const guarded = guard({
    fallback,
    retry: { maxRetries: 3 },
    circuitBreaker: { requestVolumeThreshold: 20, failureRatio: 0.5, delay: 5000 },
    timeout: 1000,
    bulkhead: 10,
  });
  return { name: 'bookend', call: () => guarded.execute(work) };
}

function withCockatiel(): Contender {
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
  return { name: 'cockatiel', call: () => policy.execute(work) };
}

function withOpossum(): Contender {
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
  return { name: 'opossum (no retry)', call: () => breaker.fire(), stop: () => breaker.shutdown() };
}

async function microsecondsPerCall(contender: Contender): Promise<number> {
  const started = performance.now();
  for (let count = 0; count < CALLS_PER_ROUND; count++) {
    if ((await contender.call()) !== ANSWER) throw new Error(`${contender.name} failed a call`);
  }
  return ((performance.now() - started) * 1000) / CALLS_PER_ROUND;
}

/** What one successful call through all five policies costs: a figure for each round. */
export async function measurePolicies(): Promise<{ name: string; microseconds: number[] }[]> {
  const entries = [withBookend(), withCockatiel(), withOpossum()].map((contender) => ({
    contender,
    microseconds: [] as number[],
  }));
  try {
    // Round 0 warms up.
    for (let round = 0; round <= ROUNDS; round++) {
      for (const { contender, microseconds } of entries) {
        const figure = await microsecondsPerCall(contender);
        if (round > 0) microseconds.push(figure);
        await new Promise(setImmediate);
      }
    }
  } finally {
    for (const { contender } of entries) contender.stop?.();
  }
  return entries.map(({ contender, microseconds }) => ({ name: contender.name, microseconds }));
}
