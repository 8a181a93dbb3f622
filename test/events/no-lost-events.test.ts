import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EventSource } from 'eventsource';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { type BookStore, startBookStore } from '../support/book-store.js';
import { createDatabase, lacksPostgres } from '../support/databases.js';
import { freePort, ROOT, temporaryFolder } from '../support/environment.js';
import { type Env, launch, waitUntilUp } from '../support/processes.js';
import { lacksRabbitMq, openRabbitMq, RABBITMQ_PORT, rabbitMqUrl } from '../support/rabbitmq.js';
import { startProxy } from '../support/tcp-proxy.js';

const PATIENCE = { timeout: 60_000, interval: 20 };
const lacksServers = lacksPostgres || (await lacksRabbitMq());

async function startConsumer(env: Env) {
  const port = await freePort();
  const script = join(ROOT, 'test/support/event-consumer.js');
  const consumer = launch(process.execPath, [script], { env: { ...env, SERVER_PORT: `${port}` } });
  onTestFinished(consumer[Symbol.asyncDispose]);
  await waitUntilUp(consumer, `http://127.0.0.1:${port}/health/ready`);
  return consumer;
}

/** Writers who race each other for the same few books, and take no notice of a dead replica. */
function startWriters(replicas: BookStore[]) {
  const ids: number[] = [];
  const statuses: number[] = [];
  /** By the page count that each set, which no other did. */
  const patches = { done: [] as number[], refused: [] as number[] };
  let turn = 0;
  let isStopped = false;
  const write = async (step: number, { books, create }: BookStore) => {
    const recent = `/${ids.at(-1 - (step % 3))}`;
    if (step % 41 === 40) {
      const rows = [`Imported ${step},Austen,1`, `Imported again,Austen,${step}`];
      return books('/import', { body: ['title,author,pages', ...rows].join('\n') });
    }
    if (step % 5 === 0 || ids.length < 3) {
      const reply = await create({ title: `Book ${step}` });
      if (reply.status === 201) ids.push(reply.body.id);
      return reply;
    }
    if (step % 13 === 0) return books(recent, { method: 'DELETE' });
    const reply = await books(recent, { method: 'PATCH', json: { pages: step } });
    (reply.status === 200 ? patches.done : patches.refused).push(step);
    return reply;
  };
  const writers = Array.from({ length: 6 }, async (_, writer) => {
    while (!isStopped) {
      const reply = await write(turn++, replicas[writer % 2]!).catch(() => undefined);
      if (reply) statuses.push(reply.status);
      await new Promise((rested) => setTimeout(rested, 10));
    }
  });
  const stop = async () => {
    isStopped = true;
    await Promise.all(writers);
  };
  onTestFinished(stop);
  const writeOn = () => {
    const enough = statuses.length + 100;
    return vi.waitUntil(() => statuses.length >= enough, PATIENCE);
  };
  return { statuses, patches, writeOn, stop };
}

/** A real EventSource, behind a balancer that sends each connection to the next replica. */
async function startFeedReader(replicas: BookStore[]) {
  const events: any[] = [];
  let connections = 0;
  const source = new EventSource('http://127.0.0.1/restapi/books/events', {
    fetch: (url, options) =>
      fetch(replicas[connections++ % 2]!.url + new URL(url).pathname, options),
  });
  onTestFinished(() => source.close());
  source.onmessage = ({ data }) => events.push(JSON.parse(data));
  await new Promise((opened) => (source.onopen = opened));
  return { events, connections: () => connections };
}

/** The books that the events alone describe. An import's event holds only ids, which are read. */
function copyFrom(events: any[], read: (id: number) => unknown) {
  const copy = new Map<number, unknown>();
  for (const { type, data } of events) {
    if (type === 'bookend.book.deleted') copy.delete(data.id);
    else if (type !== 'bookend.books.imported') copy.set(data.id, data);
    else for (const id of [...data.created, ...data.updated]) copy.set(id, read(id));
  }
  return copy;
}

function withoutRepeats(events: any[]) {
  const seen = new Set<string>();
  return events.filter(({ source, id }) => !seen.has(source + id) && seen.add(source + id));
}

describe.skipIf(lacksServers)('events, while two replicas take writes', () => {
  it('give a feed reader and a consumer the catalogue, whatever is killed', async () => {
    await using database = await createDatabase('postgres');
    await using rabbitMq = await openRabbitMq();
    await using toBroker = await startProxy(RABBITMQ_PORT);
    using folder = temporaryFolder();
    const name = rabbitMq.uniqueName();
    const broker = {
      MP_MESSAGING_CONNECTOR_RABBITMQ_URL: rabbitMqUrl(toBroker.port),
      MP_MESSAGING_CONNECTOR_RABBITMQ_EXCHANGE: name,
      MP_MESSAGING_CONNECTOR_RABBITMQ_MAX_RECONNECT_DELAY: '200ms',
    };
    const consumerEnv = {
      ...broker,
      MP_MESSAGING_INCOMING_BOOK_EVENTS_CONNECTOR: 'rabbitmq',
      MP_MESSAGING_INCOMING_BOOK_EVENTS_QUEUE: name,
      JOURNAL: join(folder.path, 'journal'),
    };
    writeFileSync(consumerEnv.JOURNAL, '');
    const consumed = () =>
      readFileSync(consumerEnv.JOURNAL, 'utf8')
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line));
    const startReplica = async () => {
      const env = { ...broker, MP_MESSAGING_OUTGOING_BOOK_EVENTS_CONNECTOR: 'rabbitmq' };
      const replica = await startBookStore(database.url, env);
      onTestFinished(replica[Symbol.asyncDispose]);
      return replica;
    };

    // The first replica starts alone, so that it is the one that relays, and the feed's source.
    const [consumer, first] = await Promise.all([startConsumer(consumerEnv), startReplica()]);
    const replicas = [first, await startReplica()];
    const feed = await startFeedReader(replicas);
    const writers = startWriters(replicas);
    const flowOn = async () => {
      const enough = withoutRepeats(consumed()).length + 50;
      await vi.waitUntil(() => withoutRepeats(consumed()).length >= enough, PATIENCE);
    };

    await flowOn();
    await Promise.all([replicas[0]!.stop('SIGKILL'), consumer.stop('SIGKILL')]);
    [replicas[0]] = await Promise.all([startReplica(), startConsumer(consumerEnv)]);
    await flowOn();
    // Whatever is sent or acknowledged in between is lost on the way.
    toBroker.blackHole();
    await writers.writeOn();
    toBroker.refuse();
    await writers.writeOn();
    toBroker.pass();
    await flowOn();
    await replicas[1]!.stop('SIGKILL');
    await writers.writeOn();
    await writers.stop();

    const { body: last } = await replicas[0].create({ title: 'The last' });
    await vi.waitUntil(() => feed.events.at(-1)?.subject === String(last.id), PATIENCE);
    await expect.poll(() => withoutRepeats(consumed()).length, PATIENCE).toBe(feed.events.length);
    const catalogue = new Map((await replicas[0].listAll()).map((book) => [book.id, book]));
    const read = (id: number) => catalogue.get(id);

    expect(new Set(writers.statuses)).toEqual(new Set([200, 201, 204, 404]));
    expect(feed.connections()).toBeGreaterThan(2);
    expect(copyFrom(feed.events, read)).toEqual(catalogue);
    expect(copyFrom(withoutRepeats(consumed()), read)).toEqual(catalogue);
    // An equal copy could hide the loss of a change that a later one overwrote.
    const updates = feed.events.filter(({ type }) => type === 'bookend.book.updated');
    const told = new Set(updates.map(({ data }) => data.pages));
    expect(writers.patches.done.filter((pages) => !told.has(pages))).toEqual([]);
    expect(writers.patches.refused.filter((pages) => told.has(pages))).toEqual([]);
    const versions = new Map<string, number>();
    for (const { subject, sequence } of feed.events.filter((event) => event.subject)) {
      expect(Number(sequence), `book ${subject}`).toBeGreaterThan(versions.get(subject) ?? 0);
      versions.set(subject, Number(sequence));
    }
    // The relay keeps each book's order, and lets different books pass each other.
    const byBook = (events: any[]) => {
      const keyOf = ({ subject, id }: any) => subject ?? id;
      return events.toSorted((one, other) => keyOf(one).localeCompare(keyOf(other)));
    };
    expect(byBook(withoutRepeats(consumed()))).toEqual(byBook(feed.events));
  }, 180_000);
});
