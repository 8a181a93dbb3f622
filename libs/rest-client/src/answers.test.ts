import { CircuitBreakers } from 'bookend/fault-tolerance';
import { describe, expect, expectTypeOf, it } from 'vitest';
import { type ErrorReply, HttpStatusError, restClient } from './index.js';
import { answer, clientOf, contract, rex, stub } from './stub.fixture.js';

const EVERY_CLIENT = 'microprofile.rest.client.disable.default.mapper';
const THIS_CLIENT = 'pets/mp-rest/disableDefaultMapper';
const retry = { maxRetries: 1, jitter: 0 };

describe('without the default mapper', () => {
  it.each([
    [{ settings: { [EVERY_CLIENT]: true } }, true],
    [{ settings: { [THIS_CLIENT]: true } }, true],
    [{ disableDefaultMapper: true }, false],
  ])('an error status is an answer, after its retries: %j', async (setup, warns) => {
    const { url, requests } = await stub(answer(503), answer(404, { detail: 'Gone.' }));
    const { pets, logs } = await clientOf(url, { ...setup, policies: { retry } });
    expect(await pets.get(rex)).toMatchObject({
      status: 404,
      body: undefined,
      problem: { detail: 'Gone.' },
    });
    expect([requests.length, logs.join().includes('its types')]).toEqual([2, warns]);
  });

  it.each([
    [{ settings: { [EVERY_CLIENT]: true, [THIS_CLIENT]: false } }, HttpStatusError],
    [{ settings: { [EVERY_CLIENT]: true }, disableDefaultMapper: false }, HttpStatusError],
    [
      { disableDefaultMapper: true, errorMappers: [{ toError: () => new RangeError() }] },
      RangeError,
    ],
  ])('a client may still throw: %j', async (setup, thrown) => {
    const { pets } = await clientOf((await stub(answer(404))).url, setup);
    await expect(pets.get(rex)).rejects.toThrow(thrown);
  });

  it('the types make a caller look at the status', async () => {
    const setup = { disableDefaultMapper: true } as const;
    const Typed = restClient(contract, setup);
    const pets: InstanceType<typeof Typed> = (await clientOf((await stub()).url, setup)).pets;
    const reply = await pets.get(rex);
    expectTypeOf(reply.body).toEqualTypeOf<{ name: string } | undefined>();
    expectTypeOf<ErrorReply>().toExtend<typeof reply>();
    expect(reply.status === 200 && reply.body.name).toBe('rex');
  });
});

describe('failure by result', () => {
  it('is retried, and opens a breaker that the app can reset', async () => {
    const { url } = await stub(answer(200, { name: 'pending' }), answer(200));
    const { pets, app } = await clientOf(url, {
      policies: {
        retry: { ...retry, retryOnResult: ({ text }) => text.includes('pending') },
        circuitBreaker: {
          requestVolumeThreshold: 2,
          failOnResult: ({ text }) => text.includes('pending'),
        },
      },
    });
    expect((await pets.get(rex)).body).toEqual(rex.body);
    const breakers = app.get(CircuitBreakers);
    expect(breakers.stateOf('Pets')).toBe('open');
    breakers.reset('Pets');
    expect(breakers.stateOf('Pets/get')).toBe('closed');
  });

  it('closes the download that a retry replaces', async () => {
    const { url, requests } = await stub(
      (response) => response.writeHead(200, { stale: '1' }).write('x'),
      answer(200),
    );
    const policies = {
      retry: { ...retry, retryOnResult: ({ headers }: any) => 'stale' in headers },
    };
    const { pets } = await clientOf(url, { methods: { download: { policies } } });
    (await pets.download()).body.resume();
    await expect.poll(() => requests[0]?.socket.destroyed).toBe(true);
  });
});

it.each(['form', 'upload'] as const)(
  'sends a FormData whole on each attempt at %s',
  async (method) => {
    const { url, requests } = await stub(answer(503), answer(200));
    const { pets } = await clientOf(url, { methods: { [method]: { policies: { retry } } } });
    const body = new FormData();
    body.append('name', 'Rëx');
    body.append('photo', new Blob(['pixels'], { type: 'image/png' }), 'rex.png');
    await pets[method]({ body });
    expect(requests).toHaveLength(2);
    for (const { headers, body: sent } of requests) {
      const form = await new Response(sent, {
        headers: { 'content-type': headers['content-type']! },
      }).formData();
      const photo = form.get('photo') as File;
      expect([form.get('name'), photo.name, photo.type, await photo.text()]).toEqual([
        'Rëx',
        'rex.png',
        'image/png',
        'pixels',
      ]);
    }
  },
);

it('does not repeat a FormData that a POST may have delivered', async () => {
  const { url, requests } = await stub(answer(503));
  const { pets } = await clientOf(url, { policies: { retry } });
  await expect(pets.add({ body: new FormData() as never })).rejects.toThrow(HttpStatusError);
  expect(requests).toHaveLength(1);
});
