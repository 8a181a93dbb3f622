import { once } from 'node:events';
import { Controller, Get, Global, Module, NotFoundException, Res, Sse } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { bookStoreContract } from 'bookend/book-store-api';
import { HealthLifecycle } from 'bookend/health';
import { Clock, ManualClock } from 'bookend/platform';
import type { FastifyReply } from 'fastify';
import { Subject } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { Serves } from '../contract/serves.decorator.js';
import { eventually, head, rawCaller } from '../raw-caller.fixture.js';
import { testService } from '../test-service.fixture.js';
import { eventFrame } from './event-frame.js';
import type { EventStream } from './event-stream.js';
import { EventStreams } from './event-streams.js';

@Controller()
@PermitAll()
class Ticker {
  readonly opened: EventStream[] = [];
  readonly ticks = new Subject<{ data: string }>();
  readonly held: (() => void)[] = [];

  constructor(private readonly streams: EventStreams) {}

  @Get('own')
  own(@Res() reply: FastifyReply) {
    this.opened.push(this.streams.open(reply));
  }

  @Get('late')
  async late(@Res() reply: FastifyReply) {
    await this.hold();
    this.own(reply);
  }

  @Serves(bookStoreContract.routes.events)
  contracted(_input: unknown, @Res() reply: FastifyReply) {
    return this.late(reply);
  }

  @Sse('nest')
  nest() {
    return this.ticks;
  }

  @Sse('missing')
  missing() {
    throw new NotFoundException('No such ticker.');
  }

  @Get('plain')
  plain() {
    return 'plain';
  }

  @Get('held')
  hold() {
    return new Promise<void>((resolve) => this.held.push(resolve));
  }
}

async function start(env: Record<string, string> = {}) {
  const clock = new ManualClock();
  @Global()
  @Module({
    controllers: [Ticker],
    providers: [{ provide: Clock, useValue: clock }],
    exports: [Clock],
  })
  class App {}
  const service = await testService(App, env);
  const ticker = service.app.get(Ticker);
  const metric = async (name: string) =>
    Number(new RegExp(`^\\w*${name} (\\d+)`, 'm').exec((await service.send('/metrics')).text)?.[1]);
  async function read(path: string, ...headers: string[]) {
    const caller = rawCaller(service.port, head(`GET ${path}`, ...headers));
    await eventually(caller.statuses).toHaveLength(1);
    return caller;
  }
  const publish = (data: string) => {
    const frame = eventFrame({ data });
    for (const stream of ticker.opened) stream.send(frame);
    ticker.ticks.next({ data });
  };
  return { ...service, clock, ticker, metric, read, publish };
}

const MEGABYTE = 'x'.repeat(1_000_000);

describe.each(['/own', '/nest'])('the stream at %s', (path) => {
  it('has the headers of any answer, and those that stop buffering', async () => {
    await using service = await start({ SERVER_CORS_ORIGINS: 'https://a.test', POD_NAME: 'p1' });
    const reader = await service.read(path, 'origin: https://a.test', 'x-request-id: r1');
    const received = reader.received().toLowerCase();
    for (const header of [
      'content-type: text/event-stream',
      'x-accel-buffering: no',
      'no-transform',
      'access-control-allow-origin: https://a.test',
      'vary: origin',
      'x-pod-name: p1',
      'x-request-id: r1',
    ]) {
      expect(received).toContain(header);
    }
    expect(await service.send(path, {}, 'HEAD')).toMatchObject({ status: 200, text: '' });
    await eventually(() => service.metric('sse_readers')).toBe(1);
  });

  it('is left out of the latency histogram', async () => {
    await using service = await start();
    (await service.read(path)).socket.destroy();
    await service.send('/plain');
    await eventually(() => service.metric('sse_readers')).toBe(0);
    const { text } = await service.send('/metrics');
    expect(text).toContain('route="/plain"');
    expect(text).not.toContain(`route="${path}"`);
  });

  it('counts against the limit on readers, and not against requests', async () => {
    await using service = await start({
      SERVER_MAX_REQUESTS: '1',
      SERVER_STREAMS_MAX_READERS: '2',
    });
    const [first] = [await service.read(path), await service.read(path)];
    expect((await service.send('/plain')).status).toBe(200);
    expect(await service.send(path)).toMatchObject({
      status: 503,
      headers: { 'retry-after': '5' },
      text: expect.stringContaining('2 event streams'),
    });
    first.socket.destroy();
    await eventually(() => service.metric('sse_readers')).toBe(1);
    expect((await service.read(path)).statuses()).toEqual([200]);
  });

  it('outlasts the idle timeout, and carries heartbeats', async () => {
    await using service = await start({ SERVER_IDLE_TIMEOUT: '200ms' });
    const reader = await service.read(path);
    await rawCaller(service.port, '').closed;
    expect(reader.received()).not.toContain(':\n\n');
    await service.clock.advance(15_000);
    await eventually(reader.received).toContain(':\n\n');
  });

  it('drops a reader who has stopped, and serves the others', async () => {
    await using service = await start();
    const [stalled, healthy] = [await service.read(path), await service.read(path)];
    stalled.socket.pause();
    for (let sent = 1; sent <= 8; sent++) {
      service.publish(MEGABYTE);
      await eventually(() => healthy.received().length).toBeGreaterThan(sent * 1_000_000);
    }
    await service.clock.advance(12_000);
    expect(await service.metric('sse_dropped_total')).toBe(1);
    service.publish('last');
    await eventually(() => healthy.received().slice(-40)).toContain('data: last');
  });

  it('ends as shutdown begins, even for a reader who has stopped', async () => {
    await using service = await start();
    const stalled = await service.read(path);
    stalled.socket.pause();
    service.publish(MEGABYTE.repeat(12));
    const reader = await service.read(path);
    service.app.get(HealthLifecycle).beginShutdown();
    service.publish('too late');
    await reader.closed;
    expect(reader.received()).toMatch(/\r\n0\r\n\r\n$/);
    await service.app.close();
    await eventually(() => service.ticker.ticks.observed).toBe(false);
  });
});

describe('a stream of EventStreams', () => {
  it('begins with a retry hint, and tells when its reader has gone', async () => {
    await using service = await start();
    const reader = await service.read('/own');
    expect(reader.received()).toContain('retry: 1000\n\n');
    reader.socket.destroy();
    await new Promise<void>((resolve) => service.ticker.opened[0]!.onClose(resolve));
    expect(service.ticker.opened[0]).toMatchObject({ isOpen: false, signal: { aborted: true } });
  });

  it('lets a reader take a burst far past the backlog, and drops one who does not gain', async () => {
    await using service = await start({ SERVER_STREAMS_MAX_BACKLOG: '1MB' });
    const stalled = await service.read('/own');
    stalled.socket.pause();
    const text = (await fetch(`${service.url}/own`)).text();
    const [left, right] = service.ticker.opened as [EventStream, EventStream];
    for (let count = 0; count < 20; count++) service.publish(MEGABYTE);
    expect(right.isBehind).toBe(true);
    await service.clock.advance(1000);
    await right.drained();
    await service.clock.advance(2000);
    await left.drained();
    expect([left.isOpen, right.isOpen]).toEqual([false, true]);
    service.publish(MEGABYTE);
    right.end();
    expect((await text).split(`data: ${MEGABYTE}\n\n`)).toHaveLength(22);
  });

  it('answers a reader who comes during shutdown with a stream that ends', async () => {
    await using service = await start();
    service.app.get(HealthLifecycle).beginShutdown();
    expect(await service.send('/own')).toMatchObject({ status: 200, text: 'retry: 1000\n\n' });
  });

  it('is over from the start for a caller who has left', async () => {
    await using service = await start();
    const accepted = once(service.server, 'connection');
    const caller = rawCaller(service.port, head('GET /late'));
    const [socket] = await accepted;
    await eventually(() => service.ticker.held).toHaveLength(1);
    caller.socket.destroy();
    await eventually(() => socket.closed).toBe(true);
    service.ticker.held[0]!();
    await eventually(() => service.ticker.opened[0]?.isOpen).toBe(false);
    expect(await service.metric('sse_readers')).toBe(0);
  });

  it('frees the readers that were pipelined on a lost connection', async () => {
    await using service = await start();
    const caller = rawCaller(service.port, head('GET /own').repeat(2));
    await eventually(() => service.metric('sse_readers')).toBe(2);
    caller.socket.destroy();
    await eventually(() => service.metric('sse_readers')).toBe(0);
  });
});

it('admits a reader while every request place is taken', async () => {
  await using service = await start({ SERVER_MAX_REQUESTS: '1' });
  rawCaller(service.port, head('GET /held'));
  await eventually(() => service.ticker.held).toHaveLength(1);
  expect((await service.send('/plain')).status).toBe(503);
  expect((await service.read('/nest')).statuses()).toEqual([200]);
});

it('gives no place to a reader whose stream has yet to open', async () => {
  await using service = await start({ SERVER_MAX_REQUESTS: '1' });
  const reader = rawCaller(service.port, head('GET /books/events'));
  await eventually(() => service.ticker.held).toHaveLength(1);
  const { status } = await service.send('/plain');
  service.ticker.held[0]!();
  expect(status).toBe(200);
  await eventually(reader.statuses).toEqual([200]);
});

it('drops a reader who leaves the end of an @Sse() stream unread', async () => {
  await using service = await start();
  const asked = once(service.server, 'request');
  (await service.read('/nest')).socket.pause();
  const [, response] = await asked;
  response.end(MEGABYTE.repeat(12));
  await service.clock.advance(12_000);
  expect(await service.metric('sse_readers')).toBe(0);
});

it('answers an @Sse() handler that throws with a problem', async () => {
  await using service = await start();
  expect(await service.send('/missing')).toMatchObject({
    status: 404,
    headers: { 'content-type': expect.stringContaining('problem+json') },
  });
  await eventually(() => service.metric('sse_readers')).toBe(0);
});

it('keeps text from becoming fields of a frame', () => {
  expect(String(eventFrame({ id: '1', event: 'note', data: 'a\r\nid: 2\rb\n' }))).toBe(
    'id: 1\nevent: note\ndata: a\ndata: id: 2\ndata: b\ndata: \n\n',
  );
  expect(String(eventFrame({ id: '1' }))).toBe('id: 1\n\n');
  expect(() => eventFrame({ id: '1\ndata: x' })).toThrow('line break');
});
