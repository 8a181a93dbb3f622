import { type Field, type Fields, type SettingType, types, type ValuesOf } from 'bookend/config';

/** How RabbitMQ's tools name the exchange that has no name, and routes by the queue's. */
export const DEFAULT_EXCHANGE = 'amq.default';

const name = types.string.refine(
  (text) => Buffer.byteLength(text) <= 240,
  'must have at most 240 bytes',
);

function optional(
  key: string,
  type: SettingType<string>,
  description: string,
): Omit<Field, 'type'> & { type: SettingType<string>; optional: true } {
  return { key, type, optional: true, description };
}

const SHARED = {
  url: {
    key: 'url',
    type: types.url.refine((url) => /^amqps?:/i.test(url), 'must begin with amqp:// or amqps://'),
    default: 'amqp://localhost:5672',
    description: 'The broker, with the virtual host as its path.',
  },
  username: optional('username', types.string, "Takes the place of the URL's user."),
  password: optional('password', types.string, "Takes the place of the URL's password."),
  caFile: optional('ca-file', types.string, 'The PEM certificates to trust for amqps.'),
  certFile: optional('cert-file', types.string, "The client's PEM certificate for amqps."),
  keyFile: optional('key-file', types.string, "The PEM key of the client's certificate."),
  heartbeat: {
    key: 'heartbeat',
    type: types.duration.refine(
      (time) => time >= 1000 && time <= 3_600_000,
      'must be from 1s to 1h',
    ),
    default: '10s',
    description: 'A connection that is silent for two or three of these is replaced.',
  },
  reconnectDelay: {
    key: 'max-reconnect-delay',
    type: types.duration.refine((time) => time >= 1 && time <= 3_600_000, 'must be from 1ms to 1h'),
    default: '5s',
    description: 'The longest wait between two attempts to reach the broker.',
  },
  declare: {
    key: 'declare',
    type: types.boolean,
    default: 'true',
    description: 'Whether to create the exchange, queues and bindings that are missing.',
  },
  exchange: optional('exchange', name, "The exchange. Default: the channel's name."),
  exchangeType: {
    key: 'exchange-type',
    type: types.oneOf(['topic', 'direct', 'fanout']),
    default: 'topic',
    description: 'The type of an exchange that is created.',
  },
} as const satisfies Fields;

export const INCOMING = {
  ...SHARED,
  queue: optional('queue', name, "The queue. Default: the channel's name."),
  routingKeys: {
    key: 'routing-keys',
    type: types.list(name),
    optional: true,
    description: "What binds the queue. Default: #, or the channel's name on a direct exchange.",
  },
  prefetch: {
    key: 'prefetch',
    type: types.integer(1, 65_535),
    default: '100',
    description: 'How many unacknowledged messages the broker hands over.',
  },
  queueType: {
    key: 'queue-type',
    type: types.oneOf(['classic', 'quorum']),
    optional: true,
    description: "The type of the queues that are created. Default: the broker's.",
  },
  singleActiveConsumer: {
    key: 'single-active-consumer',
    type: types.boolean,
    default: 'false',
    description: 'Whether a created queue serves one replica at a time.',
  },
  deadLetter: {
    key: 'dead-letter',
    type: types.oneOf(['queue', 'reject']),
    default: 'queue',
    description:
      "Whether a failed message goes to the dead-letter queue, or the queue's own route.",
  },
  deadLetterQueue: optional('dead-letter-queue', name, 'Default: the queue, with .dlq added.'),
  maxCrashes: {
    key: 'max-crashes',
    type: types.integer(0),
    default: '3',
    description: 'How often a redelivered message may end the process. 0 does not count.',
  },
} as const satisfies Fields;

export const OUTGOING = {
  ...SHARED,
  routingKey: optional(
    'routing-key',
    name,
    "For a message with none. Default: the channel's name.",
  ),
  unroutable: {
    key: 'unroutable',
    type: types.oneOf(['fail', 'drop']),
    default: 'fail',
    description: 'What happens to a message that no queue is bound for.',
  },
} as const satisfies Fields;

export type SharedAttributes = ValuesOf<typeof SHARED>;
export type IncomingAttributes = ValuesOf<typeof INCOMING>;
export type OutgoingAttributes = ValuesOf<typeof OUTGOING>;
