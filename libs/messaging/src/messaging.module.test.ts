import { setImmediate as settle } from 'node:timers/promises';
import { Controller, Global, Header, Injectable, Module, Post } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Server } from '@nestjs/microservices';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { Test } from '@nestjs/testing';
import { types } from 'bookend/config';
import { FaultToleranceModule, Retry } from 'bookend/fault-tolerance';
import { HealthModule, HealthRegistry } from 'bookend/health';
import { MetricsModule } from 'bookend/metrics';
import { ManualClock } from 'bookend/platform';
import { currentTraceparent, TracingModule } from 'bookend/tracing';
import { describe, expect, it, vi } from 'vitest';
import { mockers } from '../../../test/support/mockers.js';
import { platforms, startApp } from '../../../test/support/nest-app.js';
import { fail, gate, handlerOf, rootModule, startWorker } from './app.fixture.js';
import {
  type Connector,
  type ConnectorChannel,
  Emitter,
  emitterToken,
  type Envelope,
  Incoming,
  InjectEmitter,
  MessageConnector,
  MessagingModule,
  type Receive,
} from './index.js';

const TOPIC = { topic: { key: 'topic', type: types.string, description: 'The topic.' } } as const;

@Injectable()
@MessageConnector('memory')
class MemoryConnector implements Connector {
  readonly incomingAttributes = TOPIC;
  readonly outgoingAttributes = TOPIC;
  readonly events: string[] = [];
  readonly receivers = new Map<string, Receive>();
  trouble: string | undefined;

  subscribe({ attributes }: ConnectorChannel<typeof TOPIC>, receive: Receive) {
    this.receivers.set(attributes.topic, receive);
    return { problem: () => this.trouble, close: () => void this.events.push('closed') };
  }

  publish({ attributes }: ConnectorChannel<typeof TOPIC>) {
    const send = async (envelope: Envelope) => void this.deliver(attributes.topic, envelope);
    return { send, close() {} };
  }

  deliver(topic: string, envelope: Envelope) {
    return this.receivers.get(topic)!({
      ...envelope,
      ack: () => void this.events.push(`ack ${envelope.id}`),
      deadLetter: ({ reason, attempts }) => void this.events.push(`dead ${attempts} ${reason}`),
    });
  }
}

const overMemory = {
  MP_MESSAGING_INCOMING_NEW_JOBS_CONNECTOR: 'memory',
  MP_MESSAGING_OUTGOING_NEW_JOBS_CONNECTOR: 'memory',
  MP_MESSAGING_CONNECTOR_MEMORY_TOPIC: 'all',
  MP_MESSAGING_CONNECTOR_MEMORY_RETRY_DELAY: '0',
  MP_MESSAGING_CONNECTOR_MEMORY_MAX_RETRIES: '9',
  MP_MESSAGING_INCOMING_NEW_JOBS_MAX_RETRIES: '1',
};

describe('a custom connector', () => {
  it("carries messages, with the channel's attributes over its own defaults", async () => {
    await using app = await startWorker({
      env: overMemory,
      emitters: ['new-jobs'],
      providers: [MemoryConnector, handlerOf('new-jobs', (job) => job === 'bad' && fail('no'))],
    });
    await app.emitter('new-jobs').send('bad');
    await app.emitter('new-jobs').send('good', { id: 'g' });
    await expect.poll(() => app.app.get(MemoryConnector).events).toEqual(['dead 2 no', 'ack g']);
    expect(app.logs.join()).not.toContain('no effect');
  });

  it('has a health check for each channel, of the kind that is set', async () => {
    await using app = await startWorker({
      env: { ...overMemory, MP_MESSAGING_INCOMING_NEW_JOBS_HEALTH: 'wellness' },
      imports: [HealthModule],
      emitters: ['new-jobs'],
      providers: [MemoryConnector, handlerOf('new-jobs', () => {})],
    });
    app.app.get(MemoryConnector).trouble = 'mem://ann:hunter2@host is away';
    const health = app.app.get(HealthRegistry);

    expect(await health.run('readiness')).toMatchObject({
      status: 'UP',
      checks: [{ name: 'messaging-outgoing-new-jobs' }],
    });
    expect((await health.run('wellness')).checks).toMatchObject([
      { level: 'CRITICAL', data: { connector: 'memory', problem: 'mem://***@host is away' } },
    ]);
  });
});

describe('the life cycle', () => {
  it("handles a broker's messages only while the app's database is open", async () => {
    const { open, opened } = gate();
    const connector = new MemoryConnector();
    const { events } = connector;
    const deliver = (id: string) =>
      void connector.deliver('all', { id, body: Buffer.from('1'), headers: {} });
    class Database {
      async onApplicationBootstrap() {
        ['a', 'b'].forEach(deliver);
        await settle();
        events.push('database open');
      }
      onModuleDestroy() {
        events.push('database closed');
      }
    }
    await using app = await startWorker({
      env: overMemory,
      emitters: ['new-jobs'],
      providers: [
        { provide: MemoryConnector, useValue: connector },
        Database,
        handlerOf('new-jobs', (_job, { id }) => (events.push(`handle ${id}`), opened)),
      ],
    });
    const closed = app.close();
    await settle();
    open();
    await closed;
    expect(events).toEqual(['database open', 'handle a', 'ack a', 'database closed', 'closed']);
  });

  it('wires each handler once in a microservice, however often its hooks run', async () => {
    class Idle extends Server {
      listen = (ready: () => void) => ready();
      close() {}
      on() {}
      unwrap = () => fail('no server');
    }
    const handler = vi.fn();
    const root = rootModule({ emitters: ['jobs'], providers: [handlerOf('jobs', handler)] });
    const app = await NestFactory.createMicroservice(root, { strategy: new Idle(), logger: false });
    await app.init();
    await app.listen();
    await app.get<Emitter>(emitterToken('jobs')).send(1);
    await app.close();
    expect(handler).toHaveBeenCalledOnce();
  });

  it("lets a global module's first and last hooks send", async () => {
    const seen: unknown[] = [];
    @Global()
    @Module({ imports: [MessagingModule.forFeature({ emitters: ['jobs'] })] })
    class Eager {
      constructor(@InjectEmitter('jobs') private readonly jobs: Emitter) {}
      onModuleInit = () => this.jobs.send('first');
      onApplicationShutdown = () => this.jobs.send('last');
    }
    const providers = [handlerOf('jobs', (job) => seen.push(job))];
    const app = await startWorker({ imports: [Eager], emitters: ['jobs'], providers });
    await app.close();

    expect(seen).toEqual(['first', 'last']);
    await expect(app.emitter('jobs').send(1)).rejects.toThrow('the app has shut down');
  });

  it('finishes in-process messages, and fails those that outlast the drain timeout', async () => {
    const clock = new ManualClock();
    const slow = () => new Promise<void>((done) => clock.after(2000, done));
    const app = await startWorker({
      clock,
      emitters: ['jobs'],
      providers: [handlerOf('jobs', slow)],
    });
    const outcomes = Promise.allSettled([1, 2, 3, 4].map((job) => app.emitter('jobs').send(job)));
    const closed = app.close();
    await clock.advance(5000);
    await closed;

    const failed = { reason: { message: expect.stringContaining('drain-timeout') } };
    const done = { status: 'fulfilled' };
    expect(await outcomes).toMatchObject([done, done, failed, failed]);
  });

  describe('while the broker is away', () => {
    function absentBroker() {
      const { open, opened } = gate();
      const connector = new MemoryConnector();
      connector.publish = () => ({ send: () => (open(), new Promise(() => {})), close() {} });
      const options = {
        env: {
          MP_MESSAGING_OUTGOING_JOBS_CONNECTOR: 'memory',
          MP_MESSAGING_OUTGOING_JOBS_TOPIC: 'all',
          MP_MESSAGING_DRAIN_TIMEOUT: '10ms',
        },
        emitters: ['jobs'],
        providers: [{ provide: MemoryConnector, useValue: connector }],
      };
      return { options, sending: opened };
    }

    it.each([
      ['express', ExpressAdapter],
      ['fastify', FastifyAdapter],
    ])('closes %s although a request awaits a send', async (_platform, Adapter) => {
      @Controller()
      class Jobs {
        constructor(@InjectEmitter('jobs') private readonly jobs: Emitter) {}

        @Post()
        @Header('connection', 'close')
        post() {
          return this.jobs.send(1).catch(String);
        }
      }
      const { options, sending } = absentBroker();
      // Not by startApp, whose apps cut their requests off when they close.
      const root = rootModule({ ...options, controllers: [Jobs] });
      const app = await NestFactory.create(root, new Adapter(), { logger: false });
      await app.listen(0, '127.0.0.1');
      const answer = fetch(await app.getUrl(), { method: 'POST' });
      await sending;
      await app.close();
      expect(await (await answer).text()).toContain('drain-timeout');
    });

    it('closes although each shutdown hook awaits a send', async () => {
      const errors: unknown[] = [];
      @Injectable()
      class Farewell {
        constructor(@InjectEmitter('jobs') private readonly jobs: Emitter) {}
        onModuleDestroy = () => this.jobs.send(1).catch((error) => errors.push(error.message));
        onApplicationShutdown = this.onModuleDestroy;
      }
      const { options } = absentBroker();
      const app = await startWorker({ ...options, providers: [...options.providers, Farewell] });
      await app.close();
      expect(errors).toEqual(Array(2).fill(expect.stringContaining('drain-timeout')));
    });
  });
});

describe('with the other libraries', () => {
  it.each(platforms)('counts messages and carries the trace on %s', async (platform) => {
    const traces: unknown[] = [];
    @Controller()
    class Jobs {
      constructor(@InjectEmitter('jobs') private readonly jobs: Emitter) {}

      @Post()
      async post() {
        await Promise.allSettled([this.jobs.send('good'), this.jobs.send('bad')]);
      }

      @Incoming('jobs')
      run(job: string) {
        traces.push(currentTraceparent()?.split('-')[1]);
        if (job === 'bad') fail('no');
      }
    }
    const root = rootModule({
      imports: [MetricsModule, TracingModule.forRoot({ serviceName: 'jobs' })],
      controllers: [Jobs],
      emitters: ['jobs'],
      settings: { 'incoming.jobs.max-retries': 1, 'incoming.jobs.retry-delay': 0 },
    });
    await using app = await startApp(root, platform);
    const trace = 'ab'.repeat(16);
    const headers = { traceparent: `00-${trace}-${'cd'.repeat(8)}-01` };
    await fetch(app.url, { method: 'POST', headers });

    expect(traces).toEqual([trace, trace, trace]);
    const page = await (await fetch(`${app.url}/metrics`)).text();
    expect(page.split('\n')).toEqual(
      expect.arrayContaining([
        'base_mp_messaging_message_count_total{channel="jobs"} 2',
        'messaging_acknowledged_total{channel="jobs"} 1',
        'messaging_retries_total{channel="jobs"} 1',
        'messaging_dead_letters_total{channel="jobs"} 1',
        'messaging_send_failures_total{channel="jobs"} 1',
        'messaging_unconfirmed{channel="jobs"} 0',
        'messaging_unhandled{channel="jobs"} 0',
        'messaging_handling_duration_seconds_count{channel="jobs"} 3',
      ]),
    );
  });

  it('applies fault tolerance decorators in either order', async () => {
    const calls = { above: 0, below: 0 };
    @Injectable()
    class Flaky {
      @Retry({ jitter: 0 })
      @Incoming('above')
      async above() {
        if (++calls.above < 3) fail('not yet');
      }

      @Incoming('below')
      @Retry({ jitter: 0 })
      async below() {
        if (++calls.below < 3) fail('not yet');
      }
    }
    await using app = await startWorker({
      imports: [FaultToleranceModule],
      providers: [Flaky],
      emitters: ['above', 'below'],
    });
    await Promise.all([app.emitter('above').send(1), app.emitter('below').send(1)]);
    expect([calls, app.complaints()]).toEqual([{ above: 3, below: 3 }, []]);
  });

  it.each(mockers)('works in a testing module that mocks with %s', async (_kind, mocker) => {
    const handler = vi.fn();
    const module = await Test.createTestingModule({
      imports: [MessagingModule.forFeature({ emitters: ['jobs'] })],
      providers: [handlerOf('jobs', handler)],
    })
      .useMocker(mocker)
      .compile();
    const jobs = module.get<Emitter>(emitterToken('jobs'));
    await expect(jobs.send(1)).rejects.toThrow('channels open in onModuleInit');
    await module.init();
    await jobs.send(2);
    await module.close();
    expect(handler.mock.calls).toEqual([[2, expect.anything()]]);
  });
});
