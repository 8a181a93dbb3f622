import { settings, types } from 'bookend/config';

export class FeedSettings extends settings({
  silenceTimeout: {
    key: 'feed.silence-timeout',
    type: types.duration.refine((time) => time > 0 && time < 2 ** 31, 'must be from 1ms to 24d'),
    default: '35s',
    description: "How long book-store's feed may send nothing, not even a heartbeat.",
  },
}) {}
