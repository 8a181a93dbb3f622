import { once } from 'node:events';
import { Injectable, Scope } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { io } from 'socket.io-client';
import { describe, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import {
  type Caller,
  CurrentCaller,
  DenyAll,
  Handshakes,
  OwnGuard,
  PermitAll,
  RolesAllowed,
} from '../index.js';
import { admin, adminToken, appOf, forged, guest, TWO_HOURS } from '../transports.fixture.js';

const answer = (caller?: Caller) => ({ event: 'answer', data: caller?.name ?? 'nobody' });

@WebSocketGateway()
class Desk {
  readonly greeted: unknown[] = [];

  constructor(private readonly handshakes: Handshakes) {}

  async handleConnection(client: { user?: unknown }) {
    client.user = { name: 'root', roles: ['ADMIN'] };
    const caller = this.handshakes.callerOf(client);
    this.greeted.push(await caller.then((each) => each?.name).catch((error) => error.status));
  }

  @SubscribeMessage('admin')
  @RolesAllowed('ADMIN')
  admin(@CurrentCaller() caller: Caller) {
    return answer(caller);
  }

  @SubscribeMessage('open')
  @PermitAll()
  open(@CurrentCaller() caller?: Caller) {
    return answer(caller);
  }

  @SubscribeMessage('own')
  @OwnGuard()
  own(@CurrentCaller() caller?: Caller) {
    return answer(caller);
  }

  @SubscribeMessage('denied')
  @DenyAll()
  denied() {}

  @SubscribeMessage('undeclared')
  undeclared() {}
}

@WebSocketGateway({ path: '/scoped' })
@Injectable({ scope: Scope.REQUEST })
@RolesAllowed('ADMIN')
class ScopedDesk {
  handleConnection() {}

  @SubscribeMessage('admin')
  admin(@CurrentCaller() caller: Caller) {
    return answer(caller);
  }
}

type Headers = Record<string, string>;
const PAYLOAD = { user: { name: 'root' }, token: adminToken, ...admin };

async function overSocketIo(url: string, extraHeaders: Headers, auth = {}) {
  const { origin, pathname } = new URL(url);
  const path = pathname === '/' ? undefined : pathname;
  const socket = io(origin, {
    path,
    extraHeaders,
    auth,
    forceNew: true,
    transports: ['websocket'],
  });
  await new Promise<void>((connected) => socket.once('connect', connected));
  return {
    ask: (event: string) =>
      new Promise((resolve) => {
        socket.once('answer', resolve).once('exception', (error) => resolve(error.statusCode));
        socket.emit(event, PAYLOAD);
      }),
    [Symbol.dispose]: () => void socket.close(),
  };
}

async function overWs(url: string, headers: Headers) {
  const socket = new WebSocket(url, { headers });
  await once(socket, 'open');
  return {
    async ask(event: string) {
      socket.send(JSON.stringify({ event, data: PAYLOAD }));
      const [reply] = await once(socket, 'message');
      const { data } = JSON.parse(String(reply));
      return data.statusCode ?? data;
    },
    [Symbol.dispose]: () => socket.terminate(),
  };
}

async function start(library: string, platform: string, env?: Headers) {
  const parts = appOf({ providers: [Desk, ScopedDesk] }, env);
  const adapter = platform === 'express' ? new ExpressAdapter() : new FastifyAdapter();
  const app = await NestFactory.create(parts.module, adapter, parts.options);
  if (library === 'ws') app.useWebSocketAdapter(new WsAdapter(app));
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  return { ...parts, url, desk: app.get(Desk), [Symbol.asyncDispose]: () => app.close() };
}

describe.each([
  ['socket.io', 'express', overSocketIo],
  ['socket.io', 'fastify', overSocketIo],
  ['ws', 'express', overWs],
  ['ws', 'fastify', overWs],
])('a gateway on %s and %s', (library, platform, connect) => {
  async function ask(url: string, event: string, ...callers: Headers[]) {
    const answers = [];
    for (const headers of callers) {
      using socket = await connect(url, headers);
      answers.push(await socket.ask(event));
    }
    return answers;
  }

  it("judges each message by the handshake's token", async () => {
    await using app = await start(library, platform);
    const answers = (event: string, path = '') =>
      ask(app.url + path, event, {}, forged, guest, admin);
    expect(await answers('admin')).toEqual([401, 401, 403, 'ada']);
    expect(app.desk.greeted).toEqual([undefined, 401, 'gus', 'ada']);
    expect(await answers('admin', '/scoped')).toEqual([401, 401, 403, 'ada']);
    expect(await answers('open')).toEqual(['nobody', 401, 'gus', 'ada']);
    expect(await answers('denied')).toEqual([403, 403, 403, 403]);
    expect(await answers('undeclared')).toEqual([403, 403, 403, 403]);
    expect(app.logs).toContainEqual(expect.stringMatching(/ScopedDesk.*runs for everybody/));

    using socket = await connect(app.url, admin);
    expect(await socket.ask('admin')).toBe('ada');
    await app.clock.advance(TWO_HOURS);
    expect([await socket.ask('admin'), await socket.ask('own')]).toEqual([401, 'nobody']);
  });

  it('takes a cookie from its own origin only', async () => {
    await using app = await start(library, platform, { MP_JWT_TOKEN_HEADER: 'Cookie' });
    const sent = { cookie: `Bearer=${adminToken}`, authorization: 'Basic YTpi' };
    const origins = [app.url, 'http://127.0.0.1:1', 'null'].map((origin) => ({ ...sent, origin }));
    expect(await ask(app.url, 'admin', ...origins)).toEqual(['ada', 403, 403]);
  });
});

it.each([
  [{ token: adminToken }, 'ada'],
  [{ token: admin.authorization }, 'ada'],
  [admin, 'ada'],
  [{ token: [adminToken], authorization: 7 }, 401],
])("reads Socket.IO's auth option (%#)", async (auth, expected) => {
  await using app = await start('socket.io', 'fastify');
  using socket = await overSocketIo(app.url, {}, auth);
  expect(await socket.ask('admin')).toBe(expected);
});
