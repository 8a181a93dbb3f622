import { Readable } from 'node:stream';
import { Controller, Get, Module, Param, StreamableFile } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { afterEach, beforeEach, expect, it } from 'vitest';
import { eventually, head, rawCaller } from '../raw-caller.fixture.js';
import { type TestService, testService } from '../test-service.fixture.js';

/** More than the kernel will take for a caller who does not read. */
const LARGE = Buffer.alloc(16_000_000, 'x');
let begun = 0;

@Controller()
@PermitAll()
class AnswersController {
  @Get('page')
  page() {
    begun++;
    return LARGE;
  }

  @Get('file')
  file() {
    begun++;
    return new StreamableFile(Readable.from([LARGE, Buffer.from('end')]));
  }

  @Get('never')
  never() {
    begun++;
    return new Promise(() => {});
  }

  @Get('echo/:text')
  echo(@Param('text') text: string) {
    return `<${text}>`;
  }
}

@Module({ controllers: [AnswersController] })
class AnswersModule {}

let service: TestService;
beforeEach(async () => {
  begun = 0;
  const limits = { SERVER_MAX_REQUESTS: '4', SERVER_SLOW_CALLER_MEMORY: '2MB' };
  service = await testService(AnswersModule, limits);
});
afterEach(() => service[Symbol.asyncDispose]());

const status = async () => (await service.send('/echo/a')).status;
const ask = (path: string, times = 1) =>
  rawCaller(service.port, head(`GET ${path}`).repeat(times), { reads: false });

it('begins only two of the requests that one connection pipelines', async () => {
  ask('/never', 520);
  await eventually(() => begun).toBe(2);
  expect([await status(), begun]).toEqual([200, 2]);
});

it('answers every pipelined request, in order', async () => {
  const numbers = Array.from({ length: 520 }, (_, n) => n);
  const caller = rawCaller(service.port, numbers.map((n) => head(`GET /echo/${n}`)).join(''));
  await eventually(() => caller.received().match(/<\d+>/g)).toEqual(numbers.map((n) => `<${n}>`));
});

it.each([head('GET /never'), 'GET / HTTP/1.1\r\n\r\n', head('GET /', 'expect: more')])(
  'stops parsing a pipeline that memory has no room for, and still serves a short one (%#)',
  async (request) => {
    const first = ask('/never', 800);
    await eventually(() => begun).toBe(2);
    let parsed = 0;
    service.server.on('request', () => parsed++);
    await rawCaller(service.port, head('GET /never') + request.repeat(1000)).closed;
    expect(parsed).toBeGreaterThan(2);
    expect(parsed).toBeLessThan(200);
    parsed = 0;
    await rawCaller(service.port, head('GET /echo/a') + head('GET /echo/b') + request.repeat(1000))
      .closed;
    expect(parsed).toBeLessThan(12);
    await eventually(rawCaller(service.port, head('GET /echo/a').repeat(4)).statuses).toEqual([
      200, 200, 200, 200,
    ]);
    expect(first.socket.destroyed).toBe(false);
  },
);

it.each(['/page', '/file'])(
  'callers who do not read %s hold no places, and can go on',
  async (path) => {
    const [caller] = [ask(path), ask(path), ask(path), ask(path)];
    await eventually(() => begun).toBe(4);
    await eventually(status).toBe(200);
    caller.read();
    await eventually(() => caller.received().length).toBeGreaterThan(LARGE.length);
  },
);

it('cuts off the callers who stopped reading first, when their memory is used up', async () => {
  const closed = new Set();
  service.server.on('connection', (socket) => {
    const { remotePort } = socket;
    socket.once('close', () => closed.add(remotePort));
  });
  const callers = [];
  while (callers.length < 18) {
    // Leaves a place free for the next.
    await eventually(status).toBe(200);
    callers.push(ask('/page'));
    await eventually(() => begun).toBe(callers.length);
  }
  await eventually(() => closed).toEqual(
    new Set(callers.slice(0, 2).map(({ socket }) => socket.localPort)),
  );
});
