import { text } from 'node:stream/consumers';
import {
  type ArgumentsHost,
  Body,
  Catch,
  Controller,
  Module,
  Post,
  Req,
  UseFilters,
} from '@nestjs/common';
import { PermitAll, RolesAllowed } from 'bookend/auth';
import { TestIssuer } from 'bookend/auth/testing';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { call } from '../../../../test/support/http.js';
import { eventually, head, rawCaller } from '../raw-caller.fixture.js';
import { type TestService, testService } from '../test-service.fixture.js';
import { AcceptsStream } from './request-body.js';

@Catch()
class Teapot {
  catch(_error: unknown, host: ArgumentsHost) {
    void host.getArgByIndex<FastifyReply>(1).code(418).send();
  }
}

@Controller()
class BodiesController {
  @Post('open')
  @PermitAll()
  open(@Body() body: object) {
    return body;
  }

  @Post('closed/:id')
  @RolesAllowed('ADMIN')
  closed(@Body() body: object) {
    return body;
  }

  @Post('filtered')
  @RolesAllowed('ADMIN')
  @UseFilters(Teapot)
  filtered() {}

  @Post('upload')
  @PermitAll()
  @AcceptsStream()
  upload(@Req() request: FastifyRequest) {
    return text(request.raw);
  }
}

class Inherited {
  @Post()
  save() {}
}
@Controller('first')
@PermitAll()
class OpenHeir extends Inherited {}
@Controller('second')
@RolesAllowed('ADMIN')
class ClosedHeir extends Inherited {}

@Module({ controllers: [BodiesController, OpenHeir, ClosedHeir] })
class BodiesModule {}

const issuer = new TestIssuer();
const post = (path: string, length: number | 'chunked', ...headers: string[]) =>
  head(
    `POST ${path}`,
    'content-type: application/json',
    length === 'chunked' ? 'transfer-encoding: chunked' : `content-length: ${length}`,
    ...headers,
  );
const as = (...roles: string[]) => `authorization: ${issuer.as('ada', ...roles).authorization}`;

let service: TestService;
beforeAll(async () => {
  const limits = { SERVER_MAX_REQUESTS: '4', SERVER_SLOW_CALLER_MEMORY: '2MB' };
  service = await testService(BodiesModule, { ...issuer.env, ...limits });
});
afterAll(() => service[Symbol.asyncDispose]());

describe('a refused caller', () => {
  it.each([
    ['with no token', post('/closed/1', 100), 401],
    ['with a bad token', post('/closed/1', 'chunked', 'authorization: Bearer a.b.c'), 401],
    ['without the role', post('/closed/1', 100, as('USER')), 403],
    ['with no Host', 'POST /open HTTP/1.1\r\ncontent-length: 1\r\n\r\n', 400],
    ['who expects the unknown', post('/open', 100, 'expect: more'), 417],
    ['of no route', post('/nowhere', 100), 404],
    ['who expects 100', post('/closed/1', 100, 'expect: 100-continue'), 401],
    ['who announces too much', post('/open', 2e6, 'expect: 100-continue'), 413],
  ])('%s is answered before sending any body', async (_case, request, status) => {
    await eventually(rawCaller(service.port, request).statuses).toEqual([status]);
  });

  it('keeps the connection by sending the rest, and loses it by trickling', async () => {
    const [prompt, slow] = [2, 1000].map((n) => rawCaller(service.port, post('/closed/1', n)));
    const trickle = setInterval(() => slow!.socket.write(' '), 100);
    await eventually(prompt!.statuses).toEqual([401]);
    prompt!.socket.write('{}');
    await slow!.closed.finally(() => clearInterval(trickle));
    prompt!.socket.write(head('GET /health/live'));
    await eventually(prompt!.statuses).toEqual([401, 200]);
  });

  it.each([
    ['connection: keep-alive', 401],
    ['connection: close', 401],
    [`x-large: ${'x'.repeat(20_000)}`, 431],
  ])('who reads only after sending 20 MB finds the answer (%#)', async (header, status) => {
    const caller = rawCaller(service.port, post('/closed/1', 2e7, header), { reads: false });
    const failure = await new Promise((done) => caller.socket.write(Buffer.alloc(2e7), done));
    expect(failure).toBeFalsy();
    caller.read();
    await eventually(caller.statuses).toEqual([status]);
  });

  it('cannot send without end', async () => {
    const { socket, statuses } = rawCaller(service.port, post('/closed/1', 1e12));
    const block = Buffer.alloc(1e6);
    while (!socket.destroyed) await new Promise((done) => socket.write(block, done));
    expect(statuses()).toEqual([401]);
  });

  it("meets the route's own filter, and the rule of the controller that inherits a route", async () => {
    const status = async (path: string) => (await call(service.url + path, { json: {} })).status;
    expect(await Promise.all(['/filtered', '/first', '/second'].map(status))).toEqual([
      418, 201, 401,
    ]);
  });
});

it.each(['/closed/1', '/upload'])('%s asks an admitted caller to continue', async (path) => {
  const caller = rawCaller(service.port, post(path, 2, as('ADMIN'), 'expect: 100-continue'));
  await eventually(caller.statuses).toEqual([100]);
  caller.socket.write('{}');
  await eventually(caller.statuses).toEqual([100, 201]);
});

it('puts a body together from chunks of any size', async () => {
  const body = JSON.stringify({ text: Array.from({ length: 9000 }, (_, n) => n).join() });
  const chunks = body.replace(/.{1,7}/g, (part) => `${part.length}\r\n${part}\r\n`);
  const caller = rawCaller(service.port, `${post('/open', 'chunked')}${chunks}0\r\n\r\n`);
  await eventually(() => caller.received().endsWith(body)).toBe(true);
});

it.each(['/open', '/upload'])('slow bodies for %s hold no places, and can finish', async (path) => {
  let begun = 0;
  const count = () => begun++;
  service.server.on('request', count);
  const callers = [1, 2, 3, 4].map(() => rawCaller(service.port, `${post(path, 2)}{`));
  await eventually(() => begun).toBe(4);
  service.server.off('request', count);
  await eventually(async () => (await service.send('/docs')).status).toBe(200);
  for (const caller of callers) {
    caller.socket.write('}');
    await eventually(caller.statuses).toEqual([201]);
  }
});

it('gives up the oldest unfinished bodies when their memory is used up', async () => {
  const begin = () => rawCaller(service.port, post('/open', 1e6) + ' '.repeat(999_998));
  const callers = [begin(), begin(), begin()];
  await eventually(() => callers.flatMap(({ statuses }) => statuses())).toEqual([503]);
  const json = { text: 'x'.repeat(500_000) };
  expect((await call(`${service.url}/open`, { json })).body).toEqual(json);
});

it('answers 408 to trickled bodies and headers, but lets an upload take longer', async () => {
  const env = { SERVER_BODY_TIMEOUT: '200ms', SERVER_IDLE_TIMEOUT: '1500ms' };
  await using strict = await testService(BodiesModule, env);
  const upload = rawCaller(strict.port, post('/upload', 'chunked'));
  const late = [
    post('/open', 1000),
    `${post('/open', 'chunked')}fff\r\n`,
    'GET / HTTP/1.1\r\nx: ',
  ].map((start) => rawCaller(strict.port, start));
  const trickle = setInterval(() => {
    for (const { socket } of late) socket.write(' ');
    upload.socket.write('1\r\nx\r\n');
  }, 50);
  await Promise.all(late.map(({ closed }) => closed)).finally(() => clearInterval(trickle));
  expect(late.map(({ statuses }) => statuses())).toEqual([[408], [408], [408]]);
  upload.socket.write('0\r\n\r\n');
  await eventually(upload.statuses).toEqual([201]);
});
