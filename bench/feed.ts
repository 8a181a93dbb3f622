import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { authorization, issuer } from './contenders.js';
import { DATABASE_KINDS, type DatabaseKind, scratchDatabase } from './support/database.js';
import { printTable, quantile, show } from './support/figures.js';
import { generatedBook } from './support/generated-books.js';
import { startService } from './support/server.js';

const LOADS = [
  { readers: 1, writesASecond: 200 },
  { readers: 1000, writesASecond: 20 },
];
const WARM_UP_SECONDS = 2;
const LAST_EVENT_PATIENCE = 10_000;
/** Searching the text for this keeps 1,000 readers from taking the cores that the services need. */
const WRITE_NUMBER = /"title":"Write (\d+)"/g;

async function openFeed(store: string, onWrite: (write: number) => void): Promise<IncomingMessage> {
  const request = get(`${store}/restapi/books/events`, { agent: false });
  const [feed] = (await once(request, 'response')) as [IncomingMessage];
  if (feed.statusCode !== 200) throw new Error(`The feed answered ${feed.statusCode}`);
  let unfinished = '';
  feed.setEncoding('utf8').on('data', (chunk: string) => {
    const text = unfinished + chunk;
    const end = text.lastIndexOf('\n') + 1;
    unfinished = text.slice(end);
    for (const [, write] of text.slice(0, end).matchAll(WRITE_NUMBER)) onWrite(Number(write));
  });
  // The feed's first words say that the reader has its position.
  await once(feed, 'data');
  return feed;
}

async function create(store: string, write: number): Promise<void> {
  const reply = await fetch(`${store}/restapi/books`, {
    method: 'POST',
    headers: { authorization, 'content-type': 'application/json' },
    body: JSON.stringify({ ...generatedBook(write + 1), title: `Write ${write}` }),
  });
  const text = await reply.text();
  if (!reply.ok) throw new Error(`A create gave ${text}`);
}

async function measure(
  kind: DatabaseKind,
  { readers, writesASecond }: (typeof LOADS)[number],
  seconds: number,
): Promise<Record<string, string>> {
  await using database = await scratchDatabase(kind);
  const env = { ...issuer.env, DATABASE_URL: database.url };
  await using writtenTo = await startService('book-store', env);
  await using second = kind === 'postgres' ? await startService('book-store', env) : undefined;
  const readFrom = second ?? writtenTo;

  const firstMeasured = WARM_UP_SECONDS * writesASecond;
  const writes = firstMeasured + seconds * writesASecond;
  const sentAt: number[] = [];
  const delays: number[] = [];
  const counts = Array.from({ length: readers }, () => new Uint8Array(writes));
  const feeds: IncomingMessage[] = [];
  for (const timesSeen of counts) {
    const onWrite = (write: number): void => {
      timesSeen[write] = (timesSeen[write] ?? 0) + 1;
      if (write >= firstMeasured) delays.push(performance.now() - (sentAt[write] as number));
    };
    feeds.push(await openFeed(readFrom.url, onWrite));
  }

  // On a timetable, so that a slow answer does not hold back the writes that would have waited too.
  const start = performance.now();
  const creates: Promise<void>[] = [];
  for (let write = 0; write < writes; write++) {
    await sleep(Math.max(0, start + (write * 1000) / writesASecond - performance.now()));
    sentAt[write] = performance.now();
    creates.push(create(writtenTo.url, write));
  }
  await Promise.all(creates);
  const deadline = performance.now() + LAST_EVENT_PATIENCE;
  while (delays.length < (writes - firstMeasured) * readers && performance.now() < deadline)
    await sleep(10);
  for (const feed of feeds) feed.destroy();
  const wronged = counts.filter((timesSeen) => timesSeen.some((times) => times !== 1));
  if (wronged.length > 0) throw new Error(`${wronged.length} readers missed or repeated an event`);

  return {
    Database: kind,
    'Readers are on': second ? 'another replica' : 'the same process',
    Readers: show(readers),
    'Writes a second': show(writesASecond),
    'Median, ms': show(quantile(delays, 0.5)),
    'p99, ms': show(quantile(delays, 0.99)),
    'Worst, ms': show(quantile(delays, 1)),
    'Peak MB': show(readFrom.peakMegabytes()),
  };
}

/** Timed from the sending of a create, which is earlier than its commit, to each reader's receipt. */
export async function feed({ seconds }: { seconds: number }): Promise<void> {
  const rows: Record<string, string>[] = [];
  for (const kind of DATABASE_KINDS) {
    for (const load of LOADS) rows.push(await measure(kind, load, seconds));
  }
  printTable("From a write to the feed's readers", rows);
}
