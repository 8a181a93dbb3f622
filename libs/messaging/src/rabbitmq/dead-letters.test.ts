import { describe, expect, it } from 'vitest';
import { lacksRabbitMq, openRabbitMq } from '../../../../test/support/rabbitmq.js';
import { copyToDeadLetters } from './dead-letters.js';

describe.skipIf(await lacksRabbitMq())('a dead letter', () => {
  it.each([
    [{ tenant: 'north', CC: ['elsewhere'] }, undefined],
    [{ tenant: 'north', large: 'x'.repeat(50_000), odd: { '!': 'table', value: { '!': 1 } } }, 2],
  ])('says how many of its headers it could not keep (%#)', async (headers, leftOut) => {
    await using broker = await openRabbitMq();
    const queue = broker.uniqueName();
    await broker.bind(queue, queue);
    const fields = { exchange: 'orders', routingKey: 'paid' };
    const message: any = { content: Buffer.from('{}'), fields, properties: { headers } };
    const failure = { reason: 'It failed', attempts: 1, channel: 'orders' };
    await broker.run((channel) => copyToDeadLetters(channel, queue, message, failure as any));

    const [copy] = await broker.take(queue);
    expect(copy!.properties.headers!.tenant).toBe('north');
    expect(copy!.properties.headers!['x-dead-letter-lost-headers']).toBe(leftOut);
  });
});
