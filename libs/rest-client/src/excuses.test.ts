import { PassThrough, Readable } from 'node:stream';
import { CircuitBreakerOpenError, TimeoutError } from 'bookend/fault-tolerance';
import { Clock, ManualClock } from 'bookend/platform';
import { describe, expect, it } from 'vitest';
import type { RestClient, RestClientOptions } from './index.js';
import { answer, clientOf, type contract, failureOf, type Handler } from './stub.fixture.js';
import { hang, rex, stub } from './stub.fixture.js';

type Pets = RestClient<typeof contract>;

/** One counted failure opens its breaker. The server is well for `get`, and else as `handler` says. */
async function touchyClient(handler: Handler, options: RestClientOptions<typeof contract> = {}) {
  const server = await stub((response, request) => {
    const isGet = request.method === 'GET' && request.url === '/pets/rex';
    (isGet ? answer(200) : handler)(response, request);
  });
  const clock = new ManualClock();
  const { pets } = await clientOf(server.url, {
    policies: { circuitBreaker: { requestVolumeThreshold: 1, delay: 5000 }, timeout: 1000 },
    methods: { upload: { inheritPolicies: true } },
    settings: { 'pets/mp-rest/maxReplySize': 100 },
    providers: [{ provide: Clock, useValue: clock }],
    ...options,
  });
  return { ...server, pets, clock };
}

describe("one caller's failure leaves the breaker closed", () => {
  const find = (pets: Pets) => pets.find();
  const sending = (headers: Record<string, string>) => (pets: Pets) => pets.add(rex, { headers });
  const tooShort = (pets: Pets) =>
    pets.upload({ body: Readable.from(['a']) }, { headers: { 'content-length': '5' } });

  it.each<[string, Handler, (pets: Pets) => Promise<unknown>]>([
    ...[401, 403, 408, 413, 429, 431].map((status): [string, Handler, typeof find] => [
      `a ${status}`,
      answer(status),
      find,
    ]),
    ['a reply that is too large', answer(200, 'x'.repeat(200)), find],
    ['reply headers that are too large', answer(200, '', { link: 'x'.repeat(20_000) }), find],
    ['an invalid header', hang, sending({ a: '\n' })],
    ['a header that undici does not support', hang, sending({ expect: '100-continue' })],
    ['an upload that is shorter than it says', hang, tooShort],
  ])('%s', async (_, handler, send) => {
    const { pets } = await touchyClient(handler);
    await failureOf(send(pets));
    expect((await pets.get(rex)).status).toBe(200);
  });

  it.each(['breaks', 'stalls', 'is cancelled'])('an upload that %s', async (fate) => {
    const { pets, requests, clock } = await touchyClient(hang);
    const [body, caller] = [new PassThrough(), new AbortController()];
    const failure = failureOf(pets.upload({ body }, { signal: caller.signal }));
    body.write('a');
    await expect.poll(() => requests[0]?.body).toBe('a');
    if (fate === 'breaks') body.destroy(new Error('aborted'));
    else if (fate === 'stalls') await clock.advance(1000);
    else caller.abort();
    await failure;
    expect((await pets.get(rex)).status).toBe(200);
  });

  it('a refusal that the server cuts short by closing the connection', async () => {
    const { pets } = await touchyClient((response) =>
      response.writeHead(413).write('Too', () => response.destroy()),
    );
    await failureOf(pets.add(rex));
    expect((await pets.get(rex)).status).toBe(200);
  });

  it("what the client's own rule excuses, and nothing else", async () => {
    const { pets } = await touchyClient(answer(500), { excuse: (_, { query }) => !!query?.q });
    await failureOf(pets.find({ query: { q: 'costly' } }));
    expect((await failureOf(pets.find())).status).toBe(500);
    await expect(pets.get(rex)).rejects.toThrow(CircuitBreakerOpenError);
  });
});

it('a server that hangs on a whole upload is counted', async () => {
  const { pets, requests, clock } = await touchyClient(hang);
  const failure = failureOf(pets.upload({ body: Readable.from(['a']) }));
  await expect.poll(() => requests[0]?.complete).toBe(true);
  await clock.advance(1000);
  expect(await failure).toBeInstanceOf(TimeoutError);
  await expect(pets.get(rex)).rejects.toThrow(CircuitBreakerOpenError);
});
