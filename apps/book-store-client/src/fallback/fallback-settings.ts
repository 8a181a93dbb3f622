import { settings, types } from 'bookend/config';

export class FallbackSettings extends settings({
  maxSize: {
    key: 'fallback.max-size',
    type: types.bytes.refine((bytes) => bytes > 0, 'must be at least 1 byte'),
    default: '32MiB',
    description: 'How much memory the last good answers may take.',
  },
  maxAge: {
    key: 'fallback.max-age',
    type: types.duration,
    default: '10m',
    description: 'The oldest answer that a read may fall back to; 0 turns the fallback off.',
  },
  settleTime: {
    key: 'fallback.settle-time',
    type: types.duration,
    default: '2m',
    description: 'How long a write that got no answer might still be carried out by book-store.',
  },
}) {}
