import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as settle } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { ManualClock } from 'bookend/platform';
import { of, throwError } from 'rxjs';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { type AppOptions, fail, gate, handlerOf, range, startWorker } from '../app.fixture.js';
import {
  BufferFullError,
  type Handler,
  Incoming,
  type IncomingOptions,
  type Message,
  MessageRejectedError,
  Outgoing,
  withMetadata,
} from '../index.js';

async function start(handler: Handler<any>, options: AppOptions & IncomingOptions = {}) {
  const { schema, acknowledgement, ...app } = options;
  const providers = [handlerOf('jobs', handler, { schema, acknowledgement })];
  const worker = await startWorker({ emitters: ['jobs'], providers, ...app });
  return { ...worker, jobs: worker.emitter('jobs') };
}

describe('a message', () => {
  it('reaches the handler with its metadata', async () => {
    const handler = vi.fn();
    await using app = await start(handler);
    const headers = { tenant: 'acme', tries: 2, absent: undefined };
    await app.jobs.send({ at: new Date(0) }, { id: 'm1', routingKey: 'a.b', headers });

    const [payload, message] = handler.mock.calls[0]!;
    expect(payload).toEqual({ at: '1970-01-01T00:00:00.000Z' });
    expect(message).toMatchObject({ channel: 'jobs', id: 'm1', routingKey: 'a.b', attempt: 1 });
    expect(message.headers).toStrictEqual({ tenant: 'acme', tries: 2 });
    expect(app.complaints()).toEqual([]);
  });

  it.each([
    ['text', undefined, 'text'],
    [0, undefined, 0],
    [false, undefined, false],
    ['{"a":1}', 'text/plain', '{"a":1}'],
    [Buffer.from('{"a":1}'), 'application/cloudevents+json; charset=utf-8', { a: 1 }],
    [Uint8Array.of(255), undefined, Buffer.of(255)],
    [Buffer.from('café', 'latin1'), 'text/plain; charset=ISO-8859-1', 'café'],
    [Buffer.from('"é"', 'latin1'), 'application/json;charset=iso-8859-1', 'é'],
    [Buffer.from('hi', 'utf16le'), 'text/plain; format=fixed; Charset="utf-16le"', 'hi'],
    ['plain', 'text/plain; charset=us-ascii', 'plain'],
  ])('of %o as %s arrives as %o', async (payload, contentType, expected) => {
    const handler = vi.fn();
    await using app = await start(handler);
    await app.jobs.send(payload, { contentType });
    expect(handler.mock.calls[0]![0]).toEqual(expected);
  });

  it.each([
    ['not null', null, {}],
    ['as bytes', 'é', { contentType: 'text/plain; charset=iso-8859-1' }],
    ['unknown charset', Buffer.from('a'), { contentType: 'text/plain; charset=runes' }],
    ['not null', undefined, {}],
    ['no JSON form', 1n, {}],
    ['max-message-size is 1048576', 'x'.repeat(2 ** 20), {}],
    ['routing key must be', 1, { routingKey: 'é'.repeat(128) }],
    ['header a must be', 1, { headers: { a: {} as string } }],
    ['limit is 32 KiB', 1, { headers: { a: 'x'.repeat(40_000) } }],
    ['must be a string or bytes', {}, { contentType: 'image/png' }],
  ])('is refused with "%s"', async (reason, payload, metadata) => {
    const handler = vi.fn();
    await using app = await start(handler);
    await expect(app.jobs.send(payload, metadata)).rejects.toThrow(reason);
    expect([handler.mock.calls.length, app.jobs.capacity]).toEqual([0, 128]);
  });

  it("is handled outside its sender's context", async () => {
    const storage = new AsyncLocalStorage<string>();
    const seen: unknown[] = [];
    await using app = await start(() => void seen.push(storage.getStore()));
    await Promise.all(['ann', 'bo'].map((user) => storage.run(user, () => app.jobs.send(1))));
    expect(seen).toEqual([undefined, undefined]);
  });
});

describe('a failure', () => {
  it('is retried with backoff, ahead of later messages, and then told to the sender', async () => {
    const clock = new ManualClock();
    const calls: string[] = [];
    const cause = new Error('postgres://ann:hunter2@db is away');
    await using app = await start(
      (job) => {
        calls.push(`${job} at ${clock.now()}`);
        if (job === 'bad') throw cause;
      },
      { clock, settings: { 'incoming.jobs.max-retry-delay': '500ms' } },
    );
    const outcomes = Promise.allSettled([app.jobs.send('bad'), app.jobs.send('good')]);
    await clock.advance(5000);

    expect(calls).toEqual(['bad at 0', 'bad at 200', 'bad at 600', 'bad at 1100', 'good at 1100']);
    expect(await outcomes).toMatchObject([{ reason: { cause } }, { status: 'fulfilled' }]);
    expect(app.logs.at(-1)).toMatch(/^error: Message ".+" on jobs is given up on: .* is away/);
    expect(app.logs.join()).not.toContain('hunter2');
  });

  it('gets a fresh payload at its retry', async () => {
    const seen: number[] = [];
    await using app = await start(
      (job: number[], { attempt }) => (seen.push(job.pop()!), attempt === 1 && fail('once')),
      { settings: { 'incoming.jobs.retry-delay': 0 } },
    );
    await app.jobs.send([1, 2]);
    expect(seen).toEqual([2, 2]);
  });

  it('is final at once when the payload is malformed, or the handler says so', async () => {
    const handler = vi.fn(() => Promise.reject(new MessageRejectedError('no such customer')));
    const schema = z.object({ n: z.coerce.number() }).refine(() => Promise.resolve(true));
    await using app = await start(handler, { schema, clock: new ManualClock() });
    const json = { contentType: 'application/json' };

    await expect(app.jobs.send({ n: 'x' })).rejects.toThrow('breaks the schema: n: ');
    await expect(app.jobs.send(Buffer.from('{'), json)).rejects.toThrow('not valid JSON');
    await expect(app.jobs.send({ n: '7' })).rejects.toThrow('no such customer');
    expect(handler.mock.calls).toEqual([[{ n: 7 }, expect.anything()]]);
  });

  it('of a returned Observable counts', async () => {
    const settings = { 'incoming.jobs.max-retries': 0 };
    await using app = await start(() => throwError(() => new Error('late')), { settings });
    await expect(app.jobs.send(1)).rejects.toThrow('late');
  });
});

describe('bounds', () => {
  it('hold the concurrency and the buffer', async () => {
    const { open, opened } = gate();
    const handler = vi.fn(() => opened);
    const settings = { 'incoming.jobs.concurrency': 2, 'emitter.default-buffer-size': 5 };
    await using app = await start(handler, { settings });
    const sent = range(5).map((job) => app.jobs.send(job));

    await expect(app.jobs.send(5)).rejects.toThrow(BufferFullError);
    await settle();
    expect(handler).toHaveBeenCalledTimes(2);
    open();
    await Promise.all(sent);
    expect(app.jobs.capacity).toBe(5);
  });

  it('free the place of a withdrawn message, which is never handled', async () => {
    const { open, opened } = gate();
    const seen: unknown[] = [];
    await using app = await start((job) => (seen.push(job), opened));
    const withdrawal = new AbortController();
    const first = app.jobs.send(1);
    const second = app.jobs.send(2, { signal: withdrawal.signal });
    withdrawal.abort(new Error('too late'));

    await expect(second).rejects.toThrow('too late');
    open();
    await Promise.all([first, app.jobs.send(3)]);
    expect([seen, app.jobs.capacity]).toEqual([[1, 3], 128]);
  });
});

describe('acknowledgement', () => {
  it('before the handler leaves its failure to the log', async () => {
    const handler = vi.fn(() => fail('oops'));
    await using app = await start(handler, { acknowledgement: 'before' });
    await app.jobs.send(1);
    await settle();
    expect(app.complaints()).toEqual([expect.stringContaining('after it was settled: oops')]);
  });

  it('by hand lets a handler gather a batch', async () => {
    const batch: Message[] = [];
    await using app = await start((_job, message) => void batch.push(message), {
      acknowledgement: 'manual',
    });
    const outcomes = Promise.allSettled([app.jobs.send(1), app.jobs.send(2)]);
    await settle();
    expect(app.jobs.capacity).toBe(126);

    batch[0]!.ack();
    await Promise.all(batch.map((message) => message.nack('unwanted')));
    expect(await outcomes).toMatchObject([
      { status: 'fulfilled' },
      { reason: { message: 'The handler of jobs failed: unwanted' } },
    ]);
  });
});

describe('@Outgoing', () => {
  function chain(step: (job: any) => unknown, last: Handler<any>) {
    @Injectable()
    class Step {
      @Outgoing('done')
      @Incoming('jobs')
      run(job: unknown) {
        return step(job);
      }
    }
    const settings = { 'incoming.done.retry-delay': 0 };
    return startWorker({
      emitters: ['jobs'],
      providers: [Step, handlerOf('done', last)],
      settings,
    });
  }

  it.each([
    ['a value', (n: number) => Promise.resolve(n + 1), [2]],
    ['nothing', () => null, []],
    ['an array, whole', (n: number) => [n, n], [[1, 1]]],
    ['an Observable', (n: number) => of(n, n + 1), [1, 2]],
    [
      'an async iterable',
      async function* (n: number) {
        yield* [n, n + 1];
      },
      [1, 2],
    ],
    ['metadata', (n: number) => withMetadata(n, { headers: { as: 'header' } }), ['header']],
  ])('sends on %s before it acknowledges', async (_kind, step, expected) => {
    const seen: unknown[] = [];
    await using app = await chain(step, async (value, { headers }) => {
      await settle();
      seen.push(headers.as ?? value);
    });
    await app.emitter('jobs').send(1);
    expect(seen).toEqual(expected);
  });

  it('carries a failure back to the source, without multiplying the retries', async () => {
    const last = vi.fn(() => fail('disk full'));
    await using app = await chain((job) => job, last);
    await expect(app.emitter('jobs').send(1)).rejects.toThrow('disk full');
    expect(last).toHaveBeenCalledTimes(4);
  });
});

describe('listeners', () => {
  it('each get every message, until they are removed', async () => {
    await using app = await startWorker({ emitters: ['jobs'], listeners: ['jobs'] });
    const jobs = app.emitter('jobs');
    const seen: string[] = [];
    const listen = (name: string) =>
      app.listeners.listen('jobs', (job) => seen.push(name + job), { schema: z.number() });
    const [a, b] = [await listen('a'), await listen('b')];
    await jobs.send(1);
    await a.remove();
    await jobs.send(2);
    await b.remove();

    await expect(jobs.send(3)).rejects.toThrow('Nothing listens to the channel jobs');
    expect(seen).toEqual(['a1', 'b1', 'b2']);
  });

  it('are refused when they could not work as asked', async () => {
    await using app = await startWorker({ emitters: ['jobs'], listeners: ['jobs'] });
    const listen = (channel: string, attributes = {}) =>
      app.listeners.listen(channel, () => {}, { attributes });

    await expect(listen('other')).rejects.toThrow('other, which has no other end');
    await expect(listen('jobs', { queue: 'q' })).rejects.toThrow('has no attribute queue');
    await expect(listen('jobs', { concurrency: 0 })).rejects.toThrow('at least 1');
    await app.close();
    await expect(listen('jobs')).rejects.toThrow('the app has shut down');
  });
});
