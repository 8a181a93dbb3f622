import { settings, types } from 'bookend/config';

const interval = types.duration.refine((time) => time > 0, 'must be at least 1ms');

export class StreamSettings extends settings({
  maxReaders: {
    key: 'server.streams.max-readers',
    type: types.integer(1),
    default: '2000',
    description: 'Event streams open at once. More get 503.',
  },
  heartbeat: {
    key: 'server.streams.heartbeat',
    type: interval,
    default: '15s',
    description: 'How often a stream carries a comment, so that proxies keep it open.',
  },
  retry: {
    key: 'server.streams.retry',
    type: interval,
    default: '1s',
    description: 'How long a reader is told to wait before it connects again.',
  },
  stallTimeout: {
    key: 'server.streams.stall-timeout',
    type: interval,
    default: '10s',
    description: 'How long a reader may take nothing of what waits for it before it is dropped.',
  },
  maxBacklog: {
    key: 'server.streams.max-backlog',
    type: types.bytes,
    default: '8MiB',
    description: 'A reader with more than this waiting for it is dropped, unless it is gaining.',
  },
}) {}
