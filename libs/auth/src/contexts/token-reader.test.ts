import { ApplicationConfig } from '@nestjs/core';
import { loadConfig } from 'bookend/config';
import { expect, it } from 'vitest';
import { AuthSettings } from '../auth-settings.js';
import { TokenReader } from './token-reader.js';

const settings = loadConfig({ env: {}, argv: [] }).read(AuthSettings);
const reader = new TokenReader(settings, new ApplicationConfig());
const headers = { Authorization: 'Bearer t' };

it.each([
  ['RabbitMQ', { getMessage: () => ({ properties: { headers } }) }, 't'],
  ['Kafka', { getMessage: () => ({ headers }) }, 't'],
  ['NATS', { getHeaders: () => new Map([['authorization', ['Bearer t']]]) }, 't'],
  ['MQTT', { getPacket: () => ({ properties: { userProperties: headers } }) }, 't'],
  ['NATS with no headers', { getHeaders: () => undefined }, undefined],
  ['TCP', { getPattern: () => 'a' }, undefined],
])('reads the context that Nest 11 gives for %s', (_, context, token) => {
  expect(reader.read('rpc', context)).toBe(token);
});
