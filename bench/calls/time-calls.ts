export const ANSWER = 42;

const ROUNDS = 7;
const CALLS_PER_ROUND = 100_000;

export type Call = () => unknown;

async function microsecondsPerCall(name: string, call: Call): Promise<number> {
  const started = performance.now();
  for (let count = 0; count < CALLS_PER_ROUND; count++) {
    if ((await call()) !== ANSWER) throw new Error(`${name} failed a call`);
  }
  return ((performance.now() - started) * 1000) / CALLS_PER_ROUND;
}

/** Microseconds for one awaited call of each, a figure for each round. They take turns. */
export async function timeCalls<Name extends string>(
  calls: Record<Name, Call>,
): Promise<Record<Name, number[]>> {
  const figures: Record<string, number[]> = {};
  // Round 0 warms up.
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [name, call] of Object.entries<Call>(calls)) {
      const figure = await microsecondsPerCall(name, call);
      if (round > 0) (figures[name] ??= []).push(figure);
      await new Promise(setImmediate);
    }
  }
  return figures;
}
