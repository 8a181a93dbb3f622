import { join } from 'node:path';
import { Logger } from '@nestjs/common';
import { bookEventSchema } from 'bookend/book-store-api';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { startBookStore } from '../../../../test/support/book-store.js';
import {
  createDatabase,
  type DatabaseKind,
  databaseKinds,
} from '../../../../test/support/databases.js';
import { temporaryFolder } from '../../../../test/support/environment.js';
import { call } from '../../../../test/support/http.js';
import { lacksPostgresTools, loadWithPsql, run } from '../../../../test/support/postgres.js';
import {
  lacksRabbitMq,
  openRabbitMq,
  RABBITMQ_PORT,
  type RabbitMq,
  rabbitMqUrl,
} from '../../../../test/support/rabbitmq.js';
import { startProxy } from '../../../../test/support/tcp-proxy.js';
import { DAY, gistOf, numbered, type Replica, startReplica } from './replica.fixture.js';

describe.skipIf(await lacksRabbitMq())('the relay', () => {
  let broker: RabbitMq;
  beforeAll(async () => void (broker = await openRabbitMq()));
  afterAll(() => broker?.close());

  /** A database, and an exchange whose every message a queue gets. */
  async function setUp(kind: DatabaseKind) {
    const database = await createDatabase(kind);
    const name = broker.uniqueName();
    await broker.bind(name, name);
    const messages: Awaited<ReturnType<RabbitMq['take']>> = [];
    const env = (port?: number) => ({
      MP_MESSAGING_OUTGOING_BOOK_EVENTS_CONNECTOR: 'rabbitmq',
      MP_MESSAGING_OUTGOING_BOOK_EVENTS_EXCHANGE: name,
      MP_MESSAGING_CONNECTOR_RABBITMQ_URL: rabbitMqUrl(port),
    });
    const received = async () => {
      messages.push(...(await broker.take(name)));
      return messages.map(({ content }) => JSON.parse(content.toString()));
    };
    const gists = async () => gistOf(await received());
    return { ...database, name, env, messages, received, gists };
  }

  const drained = ({ retention }: Replica) => expect.poll(() => retention.backlog()).toBe(0);

  describe.each(databaseKinds)('on %s', (kind) => {
    it("sends each event once from two replicas, in each book's order, beginning with those kept", async () => {
      await using place = await setUp(kind);
      await using plain = await startReplica(place.url);
      const added = await plain.add(...numbered(300));
      expect(await plain.retention.backlog()).toBe(0);
      await using one = await startReplica(place.url, place.env());
      await using two = await startReplica(place.url, place.env());
      await Promise.all(
        [plain, one, two].map(async ({ books }) => {
          for (let pages = 0; pages < 20; pages++) {
            await books.update(added[pages % 2]!.book.id, { pages }, () => true);
          }
        }),
      );
      await drained(one);

      const events = await place.received();
      expect(events.map((event) => bookEventSchema.parse(event))).toHaveLength(360);
      expect(new Set(events.map(({ id }) => id)).size).toBe(360);
      for (const { book } of added.slice(0, 2)) {
        const ofBook = events.filter(({ subject }) => subject === `${book.id}`);
        expect(ofBook).toEqual(ofBook.toSorted((a, b) => a.sequence - b.sequence));
      }
      expect(place.messages[0]).toMatchObject({
        fields: { routingKey: 'bookend.book.created' },
        properties: {
          contentType: 'application/cloudevents+json',
          deliveryMode: 2,
          messageId: events[0].id,
        },
      });
    });

    it('keeps what the broker has not confirmed, also from replicas that do not relay', async () => {
      await using place = await setUp(kind);
      await using proxy = await startProxy(RABBITMQ_PORT);
      await using relaying = await startReplica(place.url, place.env(proxy.port));
      await using plain = await startReplica(place.url);
      await plain.add('Sent');
      await drained(relaying);
      proxy.refuse();
      await plain.add('One', 'Two', 'Three');
      for (const replica of [plain, relaying]) {
        replica.skip(8 * DAY);
        await replica.retention.sweep();
        expect(await replica.retention.backlog()).toBe(3);
      }
      proxy.pass();
      await drained(relaying);
      expect(await place.gists()).toEqual(['Sent', 'One', 'Two', 'Three']);
    });

    it('passes from a replica that cannot reach the broker to one that can', async () => {
      await using place = await setUp(kind);
      await using proxy = await startProxy(RABBITMQ_PORT);
      await using cutOff = await startReplica(place.url, place.env(proxy.port));
      await cutOff.add('Before');
      await drained(cutOff);
      proxy.refuse();
      await using heir = await startReplica(place.url, place.env());
      await heir.add('After');
      const hurry = async () => {
        cutOff.skip(11_000);
        await place.query('UPDATE book_event_relay SET held_until = held_until - 2000');
        return place.gists();
      };
      await expect.poll(hurry, { interval: 200 }).toEqual(['Before', 'After']);
    });

    it('goes on where it was turned off, and with a reset if events were pruned meanwhile', async () => {
      await using place = await setUp(kind);
      await using plain = await startReplica(place.url);
      const relayAll = async () => {
        await using relaying = await startReplica(place.url, place.env());
        await drained(relaying);
      };
      await plain.add('One');
      await relayAll();
      await plain.add('Two');
      await relayAll();
      using warn = vi.spyOn(Logger.prototype, 'warn');
      await plain.add('Pruned', 'Pruned too');
      plain.skip(8 * DAY);
      await plain.add('Three');
      await place.query(`UPDATE book_event_relay SET seen_at = seen_at - ${8 * DAY}`);
      await plain.retention.sweep();
      expect(warn.mock.calls.join()).toContain('events that it has not sent are being pruned');
      expect(await plain.retention.backlog()).toBe(0);
      await relayAll();
      expect(await place.gists()).toEqual(['One', 'Two', 'reset', 'Three']);
    });

    it.skipIf(kind === 'postgres' && lacksPostgresTools())(
      'begins with a reset on a restored backup',
      async () => {
        await using place = await setUp(kind);
        await using copy = await createDatabase(kind);
        {
          await using original = await startReplica(place.url, place.env());
          await original.add('Kept');
          await drained(original);
          using folder = temporaryFolder();
          const file = join(folder.path, 'dump.sql');
          if (kind === 'sqlite') {
            await place.query(`VACUUM INTO '${copy.url.slice('sqlite:'.length)}'`);
          } else {
            await run('pg_dump', [`--file=${file}`, place.url]);
            await loadWithPsql(copy.url, file);
          }
          await original.add('Undone');
          await drained(original);
        }
        await copy.query('UPDATE book_event_relay SET held_until = 0');
        await using restored = await startReplica(copy.url, place.env());
        await restored.add('New');
        await expect.poll(place.gists).toEqual(['Kept', 'Undone', 'reset', 'New']);
      },
    );

    it('sends a reset when the database loses what was sent, as in a failover', async () => {
      await using place = await setUp(kind);
      await using replica = await startReplica(place.url, place.env());
      await replica.add('Kept');
      await drained(replica);
      await replica.add('Undone');
      await drained(replica);
      await place.query(`UPDATE book_event_relay
        SET position = 1, event_id = (SELECT id FROM book_event WHERE position = 1)`);
      await place.query('DELETE FROM book_event WHERE position = 2');
      await replica.add('New');
      await expect.poll(place.gists).toEqual(['Kept', 'Undone', 'reset', 'New']);
    });
  });

  it("sends none of a book's later events past one that the broker refuses", async () => {
    await using place = await setUp('sqlite');
    const full = broker.uniqueName();
    await broker.run(async (channel) => {
      await channel.assertQueue(full, { maxLength: 0, overflow: 'reject-publish' });
      await channel.bindQueue(full, place.name, 'bookend.book.updated');
    });
    await using plain = await startReplica(place.url);
    const { id } = (await plain.books.create({ title: 'Created' })).book;
    await plain.books.update(id, { title: 'Refused' }, () => true);
    await plain.books.remove(id, () => true);
    await using replica = await startReplica(place.url, place.env());
    await expect.poll(async () => (await place.gists()).length).toBeGreaterThan(3);
    expect(new Set(await place.gists())).toEqual(new Set(['Created', 'Refused']));
    expect(await replica.retention.backlog()).toBe(2);

    await broker.run((channel) => channel.deleteQueue(full));
    await drained(replica);
    expect((await place.gists()).at(-1)).toBe('deleted');
  });

  it('leaves book-store ready without its broker, and is taken over when that replica is killed', async () => {
    await using place = await setUp(databaseKinds.at(-1)!);
    await using proxy = await startProxy(RABBITMQ_PORT);
    proxy.refuse();
    await using store = await startBookStore(place.url, place.env(proxy.port));
    const trace = '4bf92f3577b34da6a3ce929d0e0e4736';
    const traceparent = `00-${trace}-00f067aa0ba902b7-01`;
    expect((await store.create({ title: 'Waiting' }, { traceparent })).status).toBe(201);
    expect((await call(`${store.url}/health/ready`)).status).toBe(200);
    const { text } = await call(`${store.url}/metrics`);
    expect(text).toMatch(/^application_book_events_backlog(\{.*\})? 1$/m);
    expect(text).toMatch(/^application_book_events_relayed_total(\{.*\})? 0$/m);
    expect(text).toMatch(/^application_book_events_resets_total(\{.*\})? 0$/m);
    await expect.poll(() => place.query('SELECT holder FROM book_event_relay')).toHaveLength(1);

    await store.stop('SIGKILL');
    await using _heir = await startReplica(place.url, place.env());
    await expect.poll(place.gists).toEqual(['Waiting']);
    expect(place.messages[0]?.properties.headers?.traceparent).toContain(trace);
  });
});
