import { randomUUID } from 'node:crypto';
import { authorization, fillBookend, issuer } from './contenders.js';
import type { Schedule } from './load/rounds.js';
import { creates } from './load/workloads.js';
import { driveFaultlessly, type Load } from './load/wrk.js';
import { scratchDatabase } from './support/database.js';
import { type DistantLink, startDistantLink } from './support/distant-link.js';
import { median, printTable, showSpread } from './support/figures.js';
import { generatedBook } from './support/generated-books.js';
import { startService } from './support/server.js';

const MILLISECONDS = 10;
const CALLERS = 30;

/** The median of five, since a write that has to open a connection makes more. */
async function roundTripsOfWrites(
  store: string,
  link: DistantLink,
): Promise<Record<string, string>> {
  const counts: Record<string, number[]> = { POST: [], PATCH: [], DELETE: [] };
  const send = async (method: string, path: string, body?: object): Promise<string> => {
    const before = link.roundTrips();
    const reply = await fetch(store + path, {
      method,
      headers: {
        authorization,
        'content-type': 'application/json',
        'idempotency-key': randomUUID(),
      },
      body: body && JSON.stringify(body),
    });
    const text = await reply.text();
    if (!reply.ok) throw new Error(`${method} ${path} gave ${text}`);
    counts[method]?.push(link.roundTrips() - before);
    return reply.headers.get('location') ?? '';
  };
  for (let id = 1_000_000; id < 1_000_005; id++) {
    const path = await send('POST', '/restapi/books', generatedBook(id));
    await send('PATCH', path, { pages: 1 });
    await send('DELETE', path);
  }
  return Object.fromEntries(
    Object.entries(counts).map(([method, all]) => [method, String(median(all))]),
  );
}

async function rateOf(loads: Load[], callers: number, seconds: number): Promise<number> {
  const outcomes = await Promise.all(
    loads.map((load) => driveFaultlessly(load, callers / loads.length, seconds)),
  );
  return outcomes.reduce((sum, { rate }) => sum + rate, 0);
}

/** Writes to a PostgreSQL that is as far away as another zone's, by one replica and by three. */
export async function distance({ rounds, seconds }: Schedule): Promise<void> {
  await using database = await scratchDatabase('postgres');
  const books = await fillBookend(database.url);
  await using link = await startDistantLink(database.url, MILLISECONDS);
  const env = { ...issuer.env, DATABASE_URL: link.url };
  await using first = await startService('book-store', env);
  printTable('Round trips to PostgreSQL', [await roundTripsOfWrites(first.url, link)]);

  await using second = await startService('book-store', env);
  await using third = await startService('book-store', env);
  const loads = [first, second, third].map(({ url }) =>
    creates({ store: url, books, authorization }),
  );
  for (const load of loads) await rateOf([load], CALLERS, 2 * seconds);
  const rows = [];
  for (const callers of [CALLERS, 10 * CALLERS]) {
    const [one, three]: [number[], number[]] = [[], []];
    for (let round = 0; round < rounds; round++) {
      one.push(await rateOf(loads.slice(0, 1), callers, seconds));
      three.push(await rateOf(loads, callers, seconds));
    }
    rows.push({
      'Callers in all': String(callers),
      'One replica, a second': showSpread(one),
      'Three replicas, a second': showSpread(three),
      Ratio: `${(median(three) / median(one)).toFixed(2)}×`,
    });
  }
  printTable(`Creates with PostgreSQL ${MILLISECONDS} ms away`, rows);
}
