import { settings, types } from 'bookend/config';

export class EventsSettings extends settings({
  retention: {
    key: 'events.retention',
    type: types.duration.refine((milliseconds) => milliseconds >= 1000, 'must be at least 1s'),
    default: '7d',
    description: 'How long events are kept, and so how long a reader of the feed may stay away.',
  },
}) {}
