import { once } from 'node:events';
import { connect } from 'node:net';
import { Controller, Get, Post, Req, Sse } from '@nestjs/common';
import { asProbe, MessageTracer, outsideRequest } from 'bookend/platform';
import { restClient, RestClientModule } from 'bookend/rest-client';
import { NEVER, startWith } from 'rxjs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { startCollector } from '../../../test/support/collector.js';
import { call } from '../../../test/support/http.js';
import { platforms, type RunningApp } from '../../../test/support/nest-app.js';
import { currentTraceparent } from './index.js';
import { exported, lineage, PARENT, start, TRACE, traceparent } from './tracing.fixture.js';

@Controller()
class Shop {
  waiting = 0;

  constructor(private readonly messages: MessageTracer) {}

  @Get('echo/:id')
  echo(@Req() { headers }: any) {
    return { ...headers };
  }

  @Get('never')
  never() {
    this.waiting++;
    return new Promise(() => {});
  }

  @Sse('events')
  events() {
    return NEVER.pipe(startWith({ data: 'hello' }));
  }

  /** Stores the trace as an outbox does, and sends and handles a message apart from the request. */
  @Post('orders')
  order() {
    const message = { system: 'rabbitmq', channel: 'orders' };
    const headers = { traceparent: currentTraceparent() };
    return outsideRequest(async () => {
      await this.messages.traceSend({ ...message, headers }, async () => {});
      const bytes = { traceparent: Buffer.from(headers.traceparent ?? '') };
      return this.messages.traceHandling({ ...message, headers: bytes }, async () => ({
        handled: currentTraceparent(),
      }));
    });
  }
}

class Echo extends restClient({
  key: 'echo',
  routes: {
    echo: {
      method: 'GET',
      path: '/echo/{id}',
      summary: 'Gives the headers back',
      params: z.object({ id: z.int() }),
      query: z.object({ page: z.int(), token: z.string() }),
      status: 200,
      reply: z.record(z.string(), z.string()),
    },
  },
}) {}

const input = { params: { id: 7 }, query: { page: 2, token: 'hunter2' } };

@Controller()
class Relay {
  constructor(private readonly client: Echo) {}

  @Get('relay')
  async relay() {
    const { traceparent, tracestate, baggage } = (await this.client.echo(input)).body;
    return { traceparent, tracestate, baggage };
  }
}

describe.each(platforms)('a server span on %s', (platform) => {
  let collector: Awaited<ReturnType<typeof startCollector>>;
  let running: RunningApp;
  beforeAll(async () => {
    collector = await startCollector();
    const env = { ...collector.env, OTEL_BSP_SCHEDULE_DELAY: '1' };
    running = await start({ controllers: [Shop], env, platform });
  });
  afterAll(async () => {
    await running.app.close();
    collector[Symbol.dispose]();
  });

  const send = (text: string) => {
    collector.spans.length = 0;
    const socket = connect(Number(new URL(running.url).port), '127.0.0.1');
    socket.write(text);
    return Object.assign(socket, { [Symbol.dispose]: () => socket.destroy() });
  };
  const head = (line: string, more = '') => `${line} HTTP/1.1\r\nhost: shop:81\r\n${more}\r\n`;
  const outcomes = () =>
    collector.spans.map(({ name, attributes }) =>
      [name, attributes['error.type'] ?? attributes['http.response.status_code']].join(' '),
    );

  it("has the conventions' attributes, without secrets", async () => {
    const query = 'page=2&access_token=hunter2&X-Amz-Signature=hunter2&to=a%3Fpassword%3Dhunter2';
    using _ = send(head(`GET /echo/1?${query}`, 'user-agent: test\r\n'));
    await expect.poll(outcomes).toEqual(['GET /echo/:id 200']);
    expect(collector.spans[0]!.attributes).toMatchObject({
      'http.request.method': 'GET',
      'http.route': '/echo/:id',
      'url.scheme': 'http',
      'url.path': '/echo/1',
      'url.query': 'page=2&access_token=REDACTED&X-Amz-Signature=REDACTED&to=REDACTED',
      'server.address': 'shop',
      'server.port': 81,
      'client.address': '127.0.0.1',
      'network.protocol.version': '1.1',
      'user_agent.original': 'test',
    });
  });

  it('keeps an unknown method and path out of its name', async () => {
    using _ = send(head('PURGE http://ada:hunter2@shop/nowhere'));
    await expect.poll(outcomes).toEqual(['HTTP 404']);
    expect(collector.spans[0]!.attributes).toMatchObject({
      'http.request.method': '_OTHER',
      'http.request.method_original': 'PURGE',
      'url.path': '/nowhere',
    });
  });

  it('covers a body that the parser refuses', async () => {
    using _ = send(
      head('POST /orders', 'content-type: application/json\r\ncontent-length: 1\r\n') + '{',
    );
    await expect.poll(outcomes).toEqual([expect.stringMatching(/^POST.* 400$/)]);
  });

  it('ends before an unread upload does', async () => {
    using socket = send(head('GET /echo/1', 'content-length: 1000000\r\n') + 'a start');
    await once(socket, 'data');
    await expect.poll(outcomes).toEqual(['GET /echo/:id 200']);
  });

  it('ends when the caller leaves, also for a request that waited its turn', async () => {
    {
      using _ = send(head('GET /never').repeat(2));
      await expect.poll(() => running.app.get(Shop).waiting).toBe(2);
    }
    await expect.poll(outcomes).toEqual(['GET /never aborted', 'GET /never aborted']);
  });

  it('ends as an event stream opens', async () => {
    using _ = send(head('GET /events'));
    await expect.poll(outcomes).toEqual(['GET /events 200']);
  });

  it("leads on to a stored message's producer and consumer", async () => {
    using _ = send(head('POST /orders', `traceparent: ${traceparent}\r\n`));
    await expect
      .poll(() => lineage(collector.spans))
      .toEqual([
        'send orders < POST /orders',
        'process orders < send orders',
        `POST /orders < ${PARENT}`,
      ]);
    expect(collector.spans.map(({ kind }) => kind)).toEqual(['producer', 'consumer', 'server']);
  });
});

describe('a REST call', () => {
  let peer: RunningApp;
  beforeAll(async () => void (peer = await start({ controllers: [Shop] })));
  afterAll(() => peer.app.close());
  const caller = (env = {}) => ({
    imports: [RestClientModule.register(Echo)],
    controllers: [Relay],
    env: { ECHO_MP_REST_URL: peer.url, ...env },
  });
  const carried = { traceparent, tracestate: 'vendor=1', baggage: 'tenant=acme' };

  it('starts a trace outside a request, but not for a probe', async () => {
    let sent: any;
    const { spans } = await exported(caller(), async ({ app }) => {
      await asProbe(() => app.get(Echo).echo(input));
      sent = (await app.get(Echo).echo(input)).body;
    });
    expect(lineage(spans)).toEqual(['GET /echo/{id}']);
    expect(sent.traceparent).toBe(`00-${spans[0]!.traceId}-${spans[0]!.spanId}-01`);
    expect(spans[0]!.attributes).toEqual({
      'http.request.method': 'GET',
      'http.response.status_code': 200,
      'server.address': '127.0.0.1',
      'server.port': Number(new URL(peer.url).port),
      'url.full': `${peer.url}/echo/7?page=2&token=REDACTED`,
      'url.template': '/echo/{id}',
    });
  });

  it.each([
    ['tracecontext,baggage', ['traceparent', 'tracestate', 'baggage']],
    ['tracecontext', ['traceparent', 'tracestate']],
    ['none', []],
  ])('with the propagators %s carries %j, with tracing on or off', async (chosen, names) => {
    const check = async ({ url }: RunningApp) =>
      expect(Object.keys((await call(`${url}/relay`, { headers: carried })).body)).toEqual(names);
    await exported(caller({ OTEL_PROPAGATORS: chosen }), check);
    await exported(caller({ OTEL_PROPAGATORS: chosen, OTEL_TRACES_EXPORTER: 'none' }), check);
  });

  it('with tracing off passes on valid headers as they came', async () => {
    await using running = await start(caller());
    const relayed = async (headers = {}) => (await call(`${running.url}/relay`, { headers })).body;
    expect(await relayed(carried)).toEqual(carried);
    expect(await relayed()).toEqual({});
    const later = `01-${TRACE}-${PARENT}-01-more`;
    expect(await relayed({ traceparent: later })).toEqual({ traceparent: later });
    for (const invalid of [
      `00-${'0'.repeat(32)}-${PARENT}-01`,
      `ff-${TRACE}-${PARENT}-01`,
      `${traceparent}-more`,
      traceparent.toUpperCase(),
    ]) {
      expect(await relayed({ traceparent: invalid, tracestate: 'vendor=1' })).toEqual({});
    }
  });
});

it.each(platforms)('with tracing off, a message on %s carries the trace on', async (platform) => {
  await using running = await start({ controllers: [Shop], platform });
  const order = async (headers = {}) =>
    (await call(`${running.url}/orders`, { json: {}, headers })).body;
  expect([await order({ traceparent }), await order()]).toEqual([{ handled: traceparent }, {}]);
});
