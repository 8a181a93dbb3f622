import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { Body, Controller, Get, Module, Post } from '@nestjs/common';
import { Validator } from '@seriousme/openapi-schema-validator';
import { PermitAll, RolesAllowed } from 'bookend/auth';
import { loadConfig } from 'bookend/config';
import { TimeoutError } from 'bookend/fault-tolerance';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { z } from 'zod';
import { call } from '../../../test/support/http.js';
import { createService, type Service } from './create-service.js';
import { AcceptsForm, type InputOf, Serves } from './index.js';
import { ServiceModule } from './service.module.js';

const note = z
  .strictObject({ text: z.string('must be text') })
  .meta({ id: 'Note', example: { text: 'hi' } });
const put = {
  method: 'PUT',
  path: '/notes/{id}',
  summary: 'Save a note',
  params: z.object({ id: z.string().regex(/^\d+$/, 'must be digits') }),
  body: note,
  status: 200,
  reply: note,
  errors: { 409: 'Taken.' },
} as const;

const waiting: (() => void)[] = [];

@Controller()
@PermitAll()
class NotesController {
  @Serves(put)
  put({ params, body }: InputOf<typeof put>) {
    return { text: `${params.id} ${body.text}` };
  }

  @Post('form')
  @AcceptsForm()
  form(@Body() body: object) {
    return body;
  }

  @Get('broken')
  broken() {
    throw new Error('postgres://user:hunter2@db');
  }

  @Get('late')
  late() {
    throw new TimeoutError('Notes/find', 50);
  }

  @Get('wait')
  wait() {
    return new Promise<void>((resolve) => waiting.push(resolve));
  }

  @Get('private')
  @RolesAllowed('ADMIN')
  secret() {}
}

@Module({ controllers: [NotesController] })
class NotesModule {}

let service: Service;
let url: string;

beforeAll(async () => {
  const definition = { name: 'notes', description: 'Notes.', module: NotesModule };
  const env = { LOG_LEVEL: 'silent', POD_NAME: 'notes-1', SERVER_MAX_REQUESTS: '2' };
  const config = loadConfig({ env, argv: [] });
  service = await createService(definition, ServiceModule.for(definition, config), config);
  await service.app.listen(0, '127.0.0.1');
  url = await service.app.getUrl();
});
afterAll(() => service.app.close());

const json = { 'content-type': 'application/json' };
const save = (options: object, id = '1') =>
  call(`${url}/notes/${id}`, { method: 'PUT', ...options });
const socket = () => connect(Number(new URL(url).port), '127.0.0.1');

describe('a contract route', () => {
  it('gets checked input and answers JSON', async () => {
    expect(await save({ json: { text: 'hi' } })).toMatchObject({
      status: 200,
      body: { text: '1 hi' },
    });
  });

  it('takes a byte-order mark and any JSON media type', async () => {
    const headers = { 'content-type': 'application/merge-patch+json; charset=utf-8' };
    expect((await save({ body: '\uFEFF{"text":"é"}', headers })).body).toEqual({ text: '1 é' });
  });

  it('lists every wrong field', async () => {
    expect((await save({ json: { text: 1, colour: 'red' } })).body.errors).toEqual([
      { field: 'text', message: 'must be text' },
      { field: 'colour', message: 'is not known; use text' },
    ]);
  });
});

describe('every refusal is a problem document that names the cause and the instance', () => {
  const large = JSON.stringify({ text: 'x'.repeat(5_000_000) });

  it.each([
    [
      'a bad parameter',
      () => save({ json: { text: '' } }, 'x'.repeat(500)),
      400,
      'id must be digits',
    ],
    ['no body', () => save({ headers: json }), 400, 'body must be a JSON object'],
    ['broken JSON', () => save({ body: '{"text":', headers: json }), 400, 'not valid JSON'],
    [
      'a __proto__ field',
      () => save({ body: '{"text":"","__proto__":{}}', headers: json }),
      400,
      '__proto__',
    ],
    [
      'Latin-1',
      () => save({ body: Buffer.from('{"text":"é"}', 'latin1'), headers: json }),
      400,
      'UTF-8',
    ],
    ['a missing type', () => save({ body: '{}' }), 415, 'Content-Type: application/json'],
    ['a large body', () => save({ body: large, headers: json }), 413, '1 MB'],
    ['an unknown path', () => call(`${url}/nope?token=1`), 404, 'There is nothing at /nope.'],
    ['a wrong method', () => call(`${url}/notes/1`), 405, 'takes PUT, not GET'],
    ['a malformed URL', () => call(`${url}/notes/%zz`), 400, 'not a valid url'],
    ['huge headers', () => call(`${url}/?${'x'.repeat(20_000)}`), 431, '16384 bytes'],
  ])('%s', async (_case, send, status, cause) => {
    expect(await send()).toMatchObject({
      status,
      headers: {
        'content-type': expect.stringContaining('application/problem+json'),
        'x-pod-name': 'notes-1',
      },
      body: { status, detail: expect.stringContaining(cause) },
    });
  });

  it('a large body of unannounced length', async () => {
    const body = new Blob([large]).stream();
    const reply = await fetch(`${url}/notes/1`, {
      method: 'PUT',
      headers: json,
      body,
      duplex: 'half',
    });
    expect(await reply.json()).toMatchObject({ status: 413 });
  });

  it('something that is not HTTP', async () => {
    expect(await text(socket().end('hello\r\n\r\n'))).toMatch(/^HTTP\/1.1 400 .*not valid HTTP/s);
  });

  it('an unexpected error, whose message stays out of the answer', async () => {
    const reply = await call(`${url}/broken`, { headers: { 'x-request-id': 'r-7' } });
    expect(reply).toMatchObject({ status: 500, headers: { 'x-request-id': 'r-7' } });
    expect(reply.body.detail).toBe('An unexpected error; see request r-7 in the log.');
  });
});

it('reads a form only where the route asks for one', async () => {
  const form = { body: 'a=1+2', headers: { 'content-type': 'application/x-www-form-urlencoded' } };
  expect((await call(`${url}/form`, form)).body).toEqual({ a: '1 2' });
  expect((await save(form)).status).toBe(415);
});

it('sheds requests past the limit, spares probes, and frees the places of lost callers', async () => {
  const caller = socket();
  caller.write('GET /wait HTTP/1.1\r\nhost: x\r\n\r\n'.repeat(2));
  await expect.poll(() => waiting.length).toBe(2);
  expect(await call(`${url}/docs`)).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });
  expect((await call(`${url}/health/live`)).status).toBe(200);

  await once(caller.destroy(), 'close');
  await expect.poll(async () => (await call(`${url}/docs`)).status).toBe(200);
  const both = Promise.all([call(`${url}/wait`), call(`${url}/wait`)]);
  await expect.poll(() => waiting.length).toBe(4);
  for (const release of waiting) release();
  expect((await both).map(({ status }) => status)).toEqual([200, 200]);
});

it('does no work for a caller who has left before its turn, and counts it under its route', async () => {
  const before = waiting.length;
  // The server sees the caller go as its request arrives, which a real race would do only at times.
  service.app.getHttpServer().prependOnceListener('request', ({ socket: s }) => s.destroy());
  await call(`${url}/wait`).catch(() => undefined);
  await call(`${url}/docs`);
  expect(waiting).toHaveLength(before);
  expect((await call(`${url}/metrics`)).text).not.toMatch(/route="unmatched",status="499"/);
});

describe('/openapi', () => {
  const document = async () =>
    (await call(`${url}/openapi`, { headers: { accept: 'application/json' } })).body;

  it('is valid, and the same in YAML and JSON', async () => {
    expect(await new Validator().validate(await document())).toEqual({ valid: true });
    expect(parse((await call(`${url}/openapi`)).text)).toEqual(await document());
  });

  it('has examples, errors and access rules', async () => {
    const { paths } = await document();
    const operation = paths['/notes/{id}'].put;
    expect(operation.requestBody.content['application/json']).toEqual({
      schema: { $ref: '#/components/schemas/Note' },
      example: { text: 'hi' },
    });
    expect(Object.keys(operation.responses)).toEqual(['200', '400', '409', '413', '415']);
    expect(operation.security).toBeUndefined();
    expect(paths['/private'].get).toMatchObject({
      security: [{ bearer: [] }],
      responses: { 403: {} },
    });
  });
});

it('answers an uncaught timeout with a 504 problem', async () => {
  expect(await call(`${url}/late`)).toMatchObject({ status: 504, body: { status: 504 } });
});
