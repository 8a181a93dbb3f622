import { type Fields, patternSettings, settings, types, type ValuesOf } from 'bookend/config';

export type Direction = 'incoming' | 'outgoing';

/** A timer set for longer than this would fire at once. */
const delay = types.duration.refine((time) => time < 2 ** 31, 'must be less than 24 days');

export class MessagingSettings extends settings({
  defaultBufferSize: {
    key: 'mp.messaging.emitter.default-buffer-size',
    type: types.integer(1),
    default: '128',
    description: 'How many unconfirmed messages a channel holds before its emitter fails.',
  },
  drainTimeout: {
    key: 'mp.messaging.drain-timeout',
    type: delay,
    default: '5s',
    description: 'How long shutdown waits, in all, for handlers and unconfirmed messages.',
  },
}) {}

/** Which attributes exist depends on the connectors, so they are checked once those are known. */
export class AttributeKeys extends patternSettings([
  {
    key: 'mp.messaging.incoming.<channel>.<attribute>',
    type: types.string,
    description: 'An attribute of a channel that the app receives from.',
  },
  {
    key: 'mp.messaging.outgoing.<channel>.<attribute>',
    type: types.string,
    description: 'An attribute of a channel that the app sends to.',
  },
  {
    key: 'mp.messaging.connector.<connector>.<attribute>',
    type: types.string,
    description: "The default of an attribute for all of a connector's channels.",
  },
]) {}

export const CHOICE = {
  connector: {
    key: 'connector',
    type: types.string,
    optional: true,
    description: "The connector's name. With none the channel is in-process.",
  },
} as const satisfies Fields;

const EITHER_END = {
  enabled: {
    key: 'enabled',
    type: types.boolean,
    default: 'true',
    description: 'False switches this end of the channel off.',
  },
  health: {
    key: 'health',
    type: types.oneOf(['readiness', 'wellness', 'none']),
    default: 'readiness',
    description: 'The kind of health check that reports on the tie to the broker.',
  },
  maxMessageSize: {
    key: 'max-message-size',
    type: types.bytes,
    default: '1MiB',
    description: 'The largest body.',
  },
} as const satisfies Fields;

export const GENERAL = {
  incoming: {
    ...EITHER_END,
    concurrency: {
      key: 'concurrency',
      type: types.integer(1),
      default: '1',
      description: 'How many messages a handler has at once. Only 1 keeps their order.',
    },
    maxRetries: {
      key: 'max-retries',
      type: types.integer(0),
      default: '3',
      description: 'How often a failed message is tried again before it is dead-lettered.',
    },
    retryDelay: {
      key: 'retry-delay',
      type: delay,
      default: '200ms',
      description: 'The wait before the first retry. It doubles for each further one.',
    },
    maxRetryDelay: {
      key: 'max-retry-delay',
      type: delay,
      default: '30s',
      description: 'The longest wait before a retry.',
    },
  },
  outgoing: {
    ...EITHER_END,
    bufferSize: {
      key: 'buffer-size',
      type: types.integer(1),
      optional: true,
      description: 'How many unconfirmed messages the channel holds before its emitter fails.',
    },
  },
} as const satisfies Record<Direction, Fields>;

export type ConsumerAttributes = ValuesOf<typeof GENERAL.incoming>;
export type SenderAttributes = ValuesOf<typeof GENERAL.outgoing> & { readonly bufferSize: number };
