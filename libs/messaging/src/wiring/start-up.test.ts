import { Injectable, Module, Scope } from '@nestjs/common';
import { LazyModuleLoader } from '@nestjs/core';
import { describe, expect, it } from 'vitest';
import { startApp } from '../../../../test/support/nest-app.js';
import { type AppOptions, handlerOf, startWorker } from '../app.fixture.js';
import { Incoming, Outgoing } from '../index.js';

const Jobs = handlerOf('jobs', () => {});
const wired = { emitters: ['jobs'], providers: [Jobs] };

@Injectable({ scope: Scope.REQUEST })
class Scoped {
  @Incoming('jobs')
  run() {}
}

class Source {
  @Outgoing('jobs')
  run() {}
}

class Loop {
  @Incoming('a')
  @Outgoing('b')
  there() {}

  @Incoming('b')
  @Outgoing('a')
  back() {}
}

describe('start-up stops', () => {
  it.each<[string, AppOptions]>([
    ['An emitter sends to jobs, which has no other end', { emitters: ['jobs'] }],
    ['Receiver.receive receives from jobs, which has no other end', { providers: [Jobs] }],
    [
      'there is no connector "kafka"; the app has rabbitmq',
      { ...wired, settings: { 'outgoing.jobs.connector': 'kafka' } },
    ],
    [
      'receives from jobs, which has no other end',
      { ...wired, settings: { 'outgoing.jobs.connector': 'rabbitmq' } },
    ],
    [
      'Did you mean MP_MESSAGING_INCOMING_JOBS_CONNECTOR?',
      { ...wired, env: { MP_MESSAGING_INCOMING_JOB_CONNECTOR: 'rabbitmq' } },
    ],
    [
      'gives a connector to a channel that no emitter or @Outgoing method sends to',
      { settings: { 'outgoing.orders.connector': 'rabbitmq' } },
    ],
    [
      'mp.messaging.incoming.jobs.concurrency = "0"',
      { ...wired, settings: { 'incoming.jobs.concurrency': 0 } },
    ],
    [
      'must begin with amqp://',
      {
        emitters: ['jobs'],
        settings: { 'outgoing.jobs.connector': 'rabbitmq', 'connector.rabbitmq.url': 'http://x' },
      },
    ],
    [
      'ca-file needs an amqps:// url',
      {
        emitters: ['jobs'],
        settings: { 'outgoing.jobs.connector': 'rabbitmq', 'outgoing.jobs.ca-file': 'ca.pem' },
      },
    ],
    ['a channel has one handler', { ...wired, providers: [Jobs, handlerOf('jobs', () => {})] }],
    ['Scoped.run: a handler cannot be request-scoped', { ...wired, providers: [Scoped] }],
    ['Source.run: @Outgoing needs @Incoming', { providers: [Source, Jobs] }],
    ['Loop.there would wait for itself', { providers: [Loop] }],
    [
      'must be a Standard Schema',
      { ...wired, providers: [handlerOf('jobs', () => {}, { schema: Date as never })] },
    ],
  ])('with "%s"', async (message, options) => {
    await expect(startWorker(options)).rejects.toThrow(message);
  });

  it('for a decorator on a static method, or given twice', () => {
    expect(() => {
      class Static {
        @Incoming('jobs')
        static run() {}
      }
      return Static;
    }).toThrow('Static.run: @Incoming belongs on a named instance method');
    expect(() => {
      class Twice {
        @Incoming('a')
        @Incoming('b')
        run() {}
      }
      return Twice;
    }).toThrow('Twice.run: @Incoming is given twice');
  });
});

describe('start-up warns', () => {
  it('of misspelt attributes, in any source', async () => {
    await using app = await startWorker({
      ...wired,
      settings: { 'incoming.jobs.concurency': 2, 'connector.rabbitmq.uri': 'amqp://a:hunter2@b' },
      env: { MP_MESSAGING_INCOMING_JOBS_MAX_RETRYS: '1' },
    });
    expect(app.complaints().map((line) => line.split('Did you mean ')[1])).toEqual([
      'mp.messaging.incoming.jobs.concurrency?',
      'mp.messaging.connector.rabbitmq.url?',
      'MP_MESSAGING_INCOMING_JOBS_MAX_RETRIES?',
    ]);
    expect(app.logs.join()).not.toContain('hunter2');
  });

  it('of a handler in a module that is loaded later', async () => {
    @Module({ providers: [handlerOf('late', () => {})] })
    class Late {}
    await using app = await startWorker(wired);
    await app.app.get(LazyModuleLoader).load(() => Late);
    expect(app.complaints()).toEqual([expect.stringContaining('made after start-up')]);
  });

  it('of a handler in an app without MessagingModule', async () => {
    @Module({ providers: [Jobs] })
    class App {}
    await using app = await startApp(App);
    expect(app.logs).toContainEqual(expect.stringMatching(/^warn: Receiver gets no messages/));
  });
});

describe('start-up goes on quietly', () => {
  it('with an optional emitter that has no other end, and attributes for a later connector', async () => {
    await using app = await startWorker({
      emitters: [{ channel: 'book-events', optional: true }],
      settings: { 'outgoing.book-events.unroutable': 'drop' },
      env: { MP_MESSAGING_OUTGOING_BOOK_EVENTS_CONNECTOR: '' },
    });
    expect([app.emitter('book-events').isWired, app.complaints()]).toEqual([false, []]);
    await expect(app.emitter('book-events').send(1)).rejects.toThrow('has no other end');
  });

  it('with a channel that is switched off', async () => {
    const settings = { 'incoming.jobs.connector': 'rabbitmq', 'incoming.jobs.enabled': false };
    await using app = await startWorker({ providers: [Jobs], settings });
    expect(app.logs.filter((line) => !line.endsWith('initialized'))).not.toContainEqual(
      expect.stringMatching(/RabbitMQ|^warn/),
    );
  });

  it('with an inherited handler under two tokens', async () => {
    const seen: unknown[] = [];
    class Heir extends Jobs {
      override receive(job: unknown) {
        seen.push(job);
      }
    }
    const providers = [Heir, { provide: 'alias', useExisting: Heir }];
    await using app = await startWorker({ ...wired, providers });
    await app.emitter('jobs').send(1);
    expect(seen).toEqual([1]);
  });
});
