import { driveFaultlessly, type Load } from './wrk.js';

export interface Schedule {
  readonly rounds: number;
  readonly seconds: number;
}

/** A figure for each round. */
export interface Runs {
  readonly rates: number[];
  readonly p99s: number[];
}

/** Warms each load up, then runs them in turn, so that the machine's moods fall on all alike. */
export async function alternate<Name extends string>(
  loads: Record<Name, Load>,
  connections: number,
  { rounds, seconds }: Schedule,
): Promise<Record<Name, Runs>> {
  const entries = Object.entries<Load>(loads).map(([name, load]) => {
    const runs: Runs = { rates: [], p99s: [] };
    return { name, load, runs };
  });
  for (const { load } of entries) await driveFaultlessly(load, connections, seconds);
  for (let round = 0; round < rounds; round++) {
    for (const { load, runs } of round % 2 === 0 ? entries : entries.toReversed()) {
      const { rate, p99 } = await driveFaultlessly(load, connections, seconds);
      runs.rates.push(rate);
      runs.p99s.push(p99);
    }
  }
  return Object.fromEntries(entries.map(({ name, runs }) => [name, runs])) as Record<Name, Runs>;
}
