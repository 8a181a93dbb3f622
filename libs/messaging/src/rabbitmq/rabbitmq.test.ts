import { execFile, execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createServer as createTlsServer } from 'node:tls';
import { afterAll, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { lacksCommand, ROOT, temporaryFolder } from '../../../../test/support/environment.js';
import {
  lacksRabbitMq,
  openRabbitMq,
  type RabbitMq,
  RABBITMQ_PORT,
  rabbitMqUrl,
} from '../../../../test/support/rabbitmq.js';
import { startProxy } from '../../../../test/support/tcp-proxy.js';
import { fail, gate, handlerOf, range } from '../app.fixture.js';
import type { Message } from '../index.js';
import { relayThrough, startOnRabbitMq } from './rabbitmq.fixture.js';

const CONNECTION_BLOCKED = 60;
const CONNECTION_UNBLOCKED = 61;

describe.skipIf(await lacksRabbitMq())('the rabbitmq connector', () => {
  let broker: RabbitMq;
  let name: string;
  let seen: unknown[];
  const note = (job: unknown) => void seen.push(job);
  const soon = <Value>(read: () => Value) => expect.poll(read, { interval: 10 });
  const bodiesIn = async (queue: string) =>
    (await broker.take(queue)).map(({ content }) => JSON.parse(content.toString()));

  beforeAll(async () => void (broker = await openRabbitMq()));
  afterAll(() => broker.close());
  beforeEach(() => {
    name = broker.uniqueName();
    seen = [];
  });

  function runWorker(env: NodeJS.ProcessEnv = {}, flags: string[] = []) {
    const script = join(ROOT, 'test/support/rabbitmq-worker.js');
    const settings = {
      MP_MESSAGING_CONNECTOR_RABBITMQ_URL: rabbitMqUrl(),
      MP_MESSAGING_INCOMING_JOBS_CONNECTOR: 'rabbitmq',
      MP_MESSAGING_INCOMING_JOBS_EXCHANGE: name,
      MP_MESSAGING_INCOMING_JOBS_QUEUE: name,
      ...env,
    };
    return new Promise<{ ended: unknown; jobs: string[]; stderr: string }>((done) => {
      const options = { env: settings, timeout: 50_000 };
      execFile(process.execPath, [...flags, script], options, (error, stdout, stderr) =>
        done({ ended: error?.signal ?? error?.code ?? 0, jobs: stdout.split('\n'), stderr }),
      );
    });
  }

  describe('with a well broker', () => {
    it.each(['classic', 'quorum'])('carries messages in order through a %s queue', async (type) => {
      const app = await startOnRabbitMq(name, {
        outgoing: {},
        incoming: { 'queue-type': type, 'single-active-consumer': true },
        handler: note,
      });
      await Promise.all(range(120).map((job) => app.send(job)));
      await soon(() => seen).toEqual(range(120));
      expect(await app.health()).toMatchObject({ status: 'UP', checks: { length: 2 } });
      await app.close();

      expect([await broker.depth(name), app.complaints()]).toEqual([0, []]);
      const declared = {
        'x-queue-type': type,
        'x-single-active-consumer': true,
        ...(type === 'quorum' && {
          'x-dead-letter-exchange': '',
          'x-dead-letter-routing-key': `${name}.dlq`,
        }),
      };
      await broker.run((it) => it.assertQueue(name, { durable: true, arguments: declared }));
    });

    it('publishes a persistent message with its metadata and its body as it is', async () => {
      await broker.bind(name, name);
      await using app = await startOnRabbitMq(name, { outgoing: {} });
      const contentType = 'application/cloudevents+json';
      const headers = { tenant: 'é', n: 1.5, on: true };
      await app.send(Buffer.from('{ }'), { id: 'e1', routingKey: 'a.b', contentType, headers });

      expect(await broker.take(name)).toMatchObject([
        {
          content: Buffer.from('{ }'),
          fields: { routingKey: 'a.b' },
          properties: { messageId: 'e1', contentType, headers, deliveryMode: 2 },
        },
      ]);
    });

    it('gives each tenant a queue, which keeps its messages while nobody listens', async () => {
      const queues = { a: broker.uniqueName(), b: broker.uniqueName() };
      await using app = await startOnRabbitMq(name, {
        outgoing: {},
        incoming: {},
        listeners: [name],
      });
      const listen = (tenant: 'a' | 'b') =>
        app.listeners.listen(name, (job) => note(`${tenant}${String(job)}`), {
          attributes: { queue: queues[tenant], 'routing-keys': [tenant] },
        });
      const [a] = await Promise.all([listen('a'), listen('b')]);
      await app.send(1, { routingKey: 'a' });
      await soon(() => seen).toEqual(['a1']);

      await a.remove();
      await app.send(2, { routingKey: 'a' });
      await app.send(3, { routingKey: 'b' });
      await soon(() => seen).toEqual(['a1', 'b3']);
      await listen('a');
      await soon(() => seen).toEqual(['a1', 'b3', 'a2']);
    });

    it('acknowledges only the messages that are done, whatever their order', async () => {
      const held: Message[] = [];
      const app = await startOnRabbitMq(name, {
        incoming: { prefetch: 6 },
        acknowledgement: 'manual',
        handler: (_job, message) => void held.push(message),
      });
      await broker.publish(name, '', range(8));
      await soon(() => held.length).toBe(6);
      expect(await broker.depth(name)).toBe(2);
      for (const index of [4, 1, 0, 3]) held[index]!.ack();
      await app.close();
      expect(await bodiesIn(name)).toEqual([2, 5, 6, 7]);
    });

    it('at shutdown finishes the running message, and leaves the rest in order', async () => {
      const { open, opened } = gate();
      const app = await startOnRabbitMq(name, { handler: (job) => (note(job), opened) });
      await broker.publish(name, '', range(4));
      await soon(() => seen).toEqual([0]);
      const closed = app.close();
      await broker.depth(name);
      open();
      await closed;
      expect([seen, await bodiesIn(name)]).toEqual([[0], [1, 2, 3]]);
    });

    it('uses a queue and an exchange that somebody else declared differently', async () => {
      await broker.run(async (channel) => {
        await channel.assertExchange(name, 'fanout');
        await channel.assertQueue(name, { maxLength: 50 });
      });
      await using app = await startOnRabbitMq(name, { outgoing: {}, handler: note });
      await app.send(1);
      await soon(() => seen).toEqual([1]);
      expect(app.complaints().join()).toContain(`The queue ${name} is used as it is`);
    });

    it('carries messages through a direct exchange with no key set at either end', async () => {
      const settings = { 'connector.rabbitmq.exchange-type': 'direct' };
      await using app = await startOnRabbitMq(name, { settings, outgoing: {}, handler: note });
      await app.send(1);
      await soon(() => seen).toEqual([1]);
    });

    it('with declare=false waits for its queue, and can reject to its dead-letter route', async () => {
      const dead = broker.uniqueName();
      await using app = await startOnRabbitMq(name, {
        incoming: { declare: false, 'dead-letter': 'reject' },
        outgoing: { exchange: 'amq.default' },
        handler: () => fail('no'),
      });
      await soon(app.problems).toContain('NOT_FOUND');
      await broker.bind(dead, dead);
      await broker.run((channel) => channel.assertQueue(name, { deadLetterExchange: dead }));
      await app.send(1);
      await soon(() => bodiesIn(dead)).toEqual([1]);
      await expect(broker.depth(`${name}.dlq`)).rejects.toThrow('NOT_FOUND');
    });

    it.skipIf(lacksCommand('openssl'))('speaks TLS, to a server that it trusts', async () => {
      using folder = temporaryFolder();
      const certify =
        'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
      execFileSync('openssl', certify.split(' '), { cwd: folder.path, stdio: 'pipe' });
      const files = { key: join(folder.path, 'key'), cert: join(folder.path, 'cert') };
      const [key, cert] = [readFileSync(files.key), readFileSync(files.cert)];
      const server = createTlsServer({ key, cert, ca: cert, requestCert: true });
      using relay = await relayThrough(server, 'secureConnection');
      const url = `amqps://127.0.0.1:${relay.port}`;

      await using wary = await startOnRabbitMq(name, { outgoing: { url } });
      await soon(wary.problems).toContain('self-signed certificate');
      await broker.bind(name, name);
      await using app = await startOnRabbitMq(name, {
        outgoing: { url, 'ca-file': files.cert, 'cert-file': files.cert, 'key-file': files.key },
      });
      await app.send(1);
      expect(await bodiesIn(name)).toEqual([1]);
    });

    it('shows no credentials when its login is refused, and takes a password beside the URL', async () => {
      const url = `amqp://guest:hunter2@127.0.0.1:${RABBITMQ_PORT}`;
      await using refused = await startOnRabbitMq(name, {
        outgoing: { url, 'max-reconnect-delay': '5s' },
      });
      await soon(refused.problems).toContain('ACCESS');
      expect(JSON.stringify([refused.logs, await refused.health()])).not.toMatch(/hunter2|guest/);

      await using app = await startOnRabbitMq(name, { outgoing: { url, password: 'guest' } });
      await soon(app.problems).toBe('');
    });
  });

  describe('when the connection fails', () => {
    it('starts before its broker, and then delivers what was sent meanwhile', async () => {
      await using proxy = await startProxy(RABBITMQ_PORT);
      proxy.refuse();
      await using app = await startOnRabbitMq(name, {
        port: proxy.port,
        outgoing: {},
        handler: note,
      });
      const withdrawal = new AbortController();
      const withdrawn = app.send('withdrawn', { signal: withdrawal.signal });
      const sent = Promise.all(range(5).map((job) => app.send(job)));
      expect((await app.health()).status).toBe('DOWN');
      withdrawal.abort();
      await expect(withdrawn).rejects.toThrow('aborted');

      proxy.pass();
      await sent;
      await soon(() => seen).toEqual(range(5));
      await soon(app.problems).toBe('');
    });

    it('sends again, in order, what never arrived and what was never confirmed', async () => {
      await broker.bind(name, name);
      await using proxy = await startProxy(RABBITMQ_PORT);
      await using app = await startOnRabbitMq(name, { port: proxy.port, outgoing: {} });
      await app.send(0);
      const lost = proxy.loseAnswerTo('unanswered');
      await Promise.all([app.send(1, { id: 'unanswered' }), lost]);
      proxy.goStale();
      await Promise.all([2, 3, 4].map((job) => app.send(job)));
      expect(await bodiesIn(name)).toEqual([0, 1, 1, 2, 3, 4]);
    });

    it('handles again, in order, what it had not acknowledged', async () => {
      const { open, opened } = gate();
      await using proxy = await startProxy(RABBITMQ_PORT);
      await using app = await startOnRabbitMq(name, {
        port: proxy.port,
        handler: (job, { redelivered }) => (note(redelivered ? `${job} again` : job), opened),
      });
      await broker.publish(name, '', range(3));
      await soon(() => seen).toEqual([0]);
      await soon(() => broker.depth(name)).toBe(0);
      proxy.refuse();
      await soon(app.problems).not.toBe('');
      await broker.publish(name, '', [3]);
      proxy.pass();
      await soon(app.problems).toBe('');
      open();
      await soon(() => seen).toEqual([0, '0 again', '1 again', '2 again', 3]);
    });

    it('loses and reorders nothing when it is cut again and again under load', async () => {
      await using proxy = await startProxy(RABBITMQ_PORT);
      const firsts = new Set<number>();
      await using app = await startOnRabbitMq(name, {
        port: proxy.port,
        outgoing: {},
        incoming: { prefetch: 10 },
        handler(job: number) {
          if (!firsts.has(job) && job % 100 === 50) {
            proxy.refuse();
            proxy.pass();
          }
          firsts.add(job);
        },
      });
      let next = 0;
      const write = async () => {
        while (next < 600) await app.send(next++);
      };
      await Promise.all(range(20).map(write));
      await soon(() => firsts.size).toBe(600);
      expect([[...firsts], await broker.depth(`${name}.dlq`)]).toEqual([range(600), 0]);
      expect(proxy.accepted()).toBeGreaterThan(6);
    });

    it('replaces a connection that has gone silent', async () => {
      await using proxy = await startProxy(RABBITMQ_PORT);
      await using app = await startOnRabbitMq(name, {
        port: proxy.port,
        settings: { 'connector.rabbitmq.heartbeat': '1s' },
        outgoing: {},
        handler: note,
      });
      await soon(app.problems).toBe('');
      proxy.blackHole();
      proxy.pass();
      await app.send(1);
      await soon(() => seen).toEqual([1]);
      expect(app.complaints().join()).toContain('Heartbeat timeout');
      await app.close();
      await soon(proxy.open).toBe(0);
    });

    it('fails its unconfirmed sends at shutdown, and leaves no socket', async () => {
      await using proxy = await startProxy(RABBITMQ_PORT);
      const settings = { 'drain-timeout': 0 };
      const app = await startOnRabbitMq(name, { port: proxy.port, outgoing: {}, settings });
      proxy.blackHole();
      await Promise.all([expect(app.send(1)).rejects.toThrow('drain-timeout'), app.close()]);
      await soon(proxy.open).toBe(0);
    });

    it('holds messages back while the broker blocks it', async () => {
      await broker.bind(name, name);
      using relay = await relayThrough(createServer(), 'connection');
      await using app = await startOnRabbitMq(name, { port: relay.port, outgoing: {} });
      await soon(app.problems).toBe('');
      relay.tell(CONNECTION_BLOCKED, Buffer.from('\x0dlow on memory'));
      await soon(app.problems).toContain('takes no messages: low on memory');
      const sent = app.send(1);
      expect(await broker.depth(name)).toBe(0);

      relay.tell(CONNECTION_UNBLOCKED);
      await sent;
      expect([await bodiesIn(name), await app.problems()]).toEqual([[1], '']);
    });
  });

  describe('when the broker says no', () => {
    it('names the virtual host as the cause', async () => {
      await using app = await startOnRabbitMq(name, {
        outgoing: { url: `${rabbitMqUrl()}/${name}`, 'max-reconnect-delay': '5s' },
      });
      await soon(app.problems).toContain("refuses the URL's virtual host");
    });

    it('declares a deleted queue and exchange again', async () => {
      await using app = await startOnRabbitMq(name, { outgoing: {}, handler: note });
      await broker.run(async (it) => [await it.deleteExchange(name), await it.deleteQueue(name)]);
      await soon(() => app.complaints().join()).toContain('cancelled the consumer');
      await soon(app.problems).toBe('');
      await app.send(1);
      await soon(() => seen).toEqual([1]);
    });

    it('sends again once a deleted exchange is back', async () => {
      await using app = await startOnRabbitMq(name, { outgoing: { unroutable: 'drop' } });
      await broker.run((channel) => channel.deleteExchange(name));
      await Promise.all([app.send(1), app.send(2)]);
      expect(app.complaints()).toEqual([
        expect.stringContaining('NOT_FOUND'),
        expect.stringContaining('Such messages are dropped'),
      ]);
    });

    it('fails just the message that is unroutable, or negatively confirmed', async () => {
      await broker.run(async (channel) => {
        await channel.assertExchange(name, 'topic');
        await channel.assertQueue(name, { maxLength: 2, overflow: 'reject-publish' });
        await channel.bindQueue(name, name, 'bound');
      });
      await using app = await startOnRabbitMq(name, { outgoing: { 'routing-key': 'bound' } });
      const outcomes = await Promise.allSettled(
        range(4).map((job) => app.send(job, job === 1 ? { routingKey: 'other' } : {})),
      );
      expect(outcomes.map((it) => it.status === 'rejected' && it.reason.message)).toEqual([
        false,
        `No queue is bound to the exchange ${name} for "other"`,
        false,
        expect.stringContaining('RabbitMQ refused a message'),
      ]);
    });

    it('fails just the message over which the broker closes the channel', async () => {
      await broker.bind(name, name);
      await using app = await startOnRabbitMq(name, { outgoing: {} });
      // RabbitMQ takes nothing but an array for this header.
      const outcomes = await Promise.allSettled(
        range(5).map((job) => app.send(job, { headers: job === 2 ? { CC: 'text' } : {} })),
      );
      const failed = outcomes.map((it) => it.status === 'rejected' && it.reason.message);
      expect(failed).toEqual([false, false, expect.stringContaining('PRECONDITION'), false, false]);
      expect([...new Set(await bodiesIn(name))]).toEqual([0, 1, 3, 4]);
    });
  });

  describe('dead letters', () => {
    it('keep the body and headers, with the reason', async () => {
      const handler = vi.fn((job) => (job === 'bad' ? fail('out of stock') : note(job)));
      const app = await startOnRabbitMq(name, {
        incoming: { 'max-message-size': 20, 'max-retries': 2 },
        schema: z.string(),
        handler,
      });
      const jobs = ['bad', Buffer.from('{'), Buffer.of(), 7, 'x'.repeat(19), 'good'];
      const odd = { '!': 'object', value: { '!': 'no type' } };
      await broker.publish(name, 'key', jobs, {
        headers: { tenant: 'a', odd },
        expiration: 60_000,
      });
      await soon(() => seen).toEqual(['good']);
      await app.close();

      const dead = await broker.take(`${name}.dlq`);
      expect(dead.map(({ properties }) => properties.headers!['x-dead-letter-reason'])).toEqual([
        'out of stock',
        'The body is not valid JSON',
        'The body is not valid JSON',
        expect.stringContaining('breaks the schema'),
        'The body has 21 bytes; max-message-size is 20',
      ]);
      expect(dead[0]).toMatchObject({
        content: Buffer.from('"bad"'),
        properties: {
          deliveryMode: 2,
          expiration: undefined,
          headers: { tenant: 'a', 'x-dead-letter-attempts': 3, 'x-original-routing-key': 'key' },
        },
      });
      expect([handler.mock.calls.length, await broker.depth(name)]).toEqual([4, 0]);
    });

    it('wait with the broker while their queue takes none, and outlast its deletion', async () => {
      const dlq = `${name}.dlq`;
      await broker.run((it) => it.assertQueue(dlq, { maxLength: 0, overflow: 'reject-publish' }));
      const handler = (job: string) => (job === 'bad' ? fail('no') : note(job));
      const first = await startOnRabbitMq(name, { handler, settings: { 'drain-timeout': 0 } });
      await broker.publish(name, '', ['bad', 'good']);
      await soon(first.problems).toContain('does not take it');
      await first.close();
      await soon(() => broker.depth(name)).toBe(2);

      await using second = await startOnRabbitMq(name, { handler });
      await soon(second.problems).toContain('does not take it');
      await broker.run((channel) => channel.deleteQueue(dlq));
      await soon(() => seen).toEqual(['good']);
      expect([await bodiesIn(dlq), await second.problems()]).toEqual([['bad'], '']);
    });

    it('cannot go to the queue that they came from', async () => {
      const incoming = { 'dead-letter-queue': name };
      const started = startOnRabbitMq(name, { incoming, handler: note }).then((it) => it.close());
      await expect(started).rejects.toThrow('would come back without end');
    });

    it('take a message whose headers are too deep to be written again', async () => {
      const odd = range(9000).reduce<unknown>((inner) => [inner], 1);
      const handler = (job: string) => (job === 'bad' ? fail('no') : note(job));
      await using app = await startOnRabbitMq(name, { handler });
      const headers = { odd };
      await broker.publish(name, '', ['bad', 'good'], { headers, messageId: 'm1' });
      await soon(() => seen).toEqual(['good']);

      expect(await broker.take(`${name}.dlq`)).toMatchObject([
        {
          content: Buffer.from('"bad"'),
          properties: { messageId: 'm1', headers: { 'x-dead-letter-reason': 'no' } },
        },
      ]);
      expect(app.complaints().join()).toContain('without its own headers');
    });

    it('take a message that kills the process each time, and none of its neighbours', async () => {
      await broker.bind(name, name);
      await broker.publish(name, '', ['a', 'poison', 'b', 'stop']);
      const env = { MP_MESSAGING_INCOMING_JOBS_MAX_CRASHES: '1' };
      const runs = [await runWorker(env), await runWorker(env), await runWorker(env)];

      expect(runs.map(({ ended }) => ended)).toEqual(['SIGKILL', 'SIGKILL', 0]);
      expect(runs[2]!.jobs).toEqual(['b', 'stop', '']);
      expect([await bodiesIn(`${name}.dlq`), await broker.depth(name)]).toEqual([['poison'], 0]);
    });
  });

  describe('crash marks', () => {
    async function leaveRedelivered(jobs: unknown[]) {
      await broker.bind(name, name);
      await broker.publish(name, '', jobs);
      await broker.run(async (channel) => {
        while (await channel.get(name));
      });
    }

    it('are not made while the app starts, which may fail for reasons of its own', async () => {
      await leaveRedelivered([1]);
      let marks: unknown;
      class SlowStart {
        async onApplicationBootstrap() {
          await soon(() => broker.depth(name)).toBe(0);
          // Many more round trips than a mark takes.
          for (const _ of range(20)) marks = await broker.depth(`${name}.attempts`).catch(() => 0);
        }
      }
      await using _app = await startOnRabbitMq(name, {
        incoming: {},
        providers: [SlowStart, handlerOf(name, note)],
      });
      await soon(() => seen).toEqual([1]);
      expect(marks).toBe(0);
    });

    it('are not left by an orderly shutdown', async () => {
      await leaveRedelivered([1, 2]);
      const app = await startOnRabbitMq(name, {
        incoming: { 'retry-delay': '30s' },
        handler: (job) => (note(job), fail('not yet')),
      });
      await soon(() => seen).toEqual([1]);
      await app.close();
      expect(await broker.depth(`${name}.attempts`)).toBe(0);
    });

    it('are taken out later when another replica was reading them', async () => {
      await leaveRedelivered([0, 1]);
      const gates = [gate(), gate()];
      const app = await startOnRabbitMq(name, {
        handler: (job: number) => (note(job), gates[job]!.opened),
      });
      await soon(() => seen).toEqual([0]);
      await broker.run(async (channel) => {
        await channel.get(`${name}.attempts`);
        gates[0]!.open();
        await soon(() => seen).toEqual([0, 1]);
      });
      await soon(() => broker.depth(`${name}.attempts`)).toBe(2);
      gates[1]!.open();
      await app.close();
      await soon(() => broker.depth(`${name}.attempts`)).toBe(0);
    });
  });

  it('says how to install amqplib where it is missing', async () => {
    const asUrl = (code: string) => `data:text/javascript,${encodeURIComponent(code)}`;
    const hooks = `export const resolve = (name, context, next) => next(name === 'amqplib' ? 'amqplib-is-absent' : name, context);`;
    const register = `import { register } from 'node:module'; register(${JSON.stringify(asUrl(hooks))});`;
    const { stderr } = await runWorker({}, ['--import', asUrl(register)]);
    expect(stderr).toContain('The rabbitmq connector needs its driver. Run: npm install amqplib');
  });
});
