import { settings, types } from 'bookend/config';

export const SQLITE_SCHEME = 'sqlite:';

const databaseUrl = types.string
  .refine(
    (url) => /^sqlite:./.test(url) || (/^postgres(ql)?:\/\//.test(url) && URL.canParse(url)),
    'must be sqlite:<path> or postgres://user:password@host:port/name',
  )
  .refine((url) => url !== 'sqlite::memory:', 'must name a file, which its connections can share');

export class DatabaseSettings extends settings({
  url: {
    key: 'database.url',
    type: databaseUrl,
    default: 'sqlite:data/books.db',
    description: 'Where the books are kept: sqlite:<path> or postgres://…',
  },
  timeout: {
    key: 'database.timeout',
    type: types.duration.refine((milliseconds) => milliseconds >= 1, 'must be above zero'),
    default: '3s',
    description: 'How long to wait for a turn, a connection, a lock or a PostgreSQL statement.',
  },
  poolSize: {
    key: 'database.pool-size',
    type: types.integer(1, 100),
    default: '10',
    description: 'The most connections to PostgreSQL that one replica holds.',
  },
  queueSize: {
    key: 'database.queue-size',
    type: types.integer(1),
    default: '1000',
    description: 'How many look-ups, pages or writes may wait before more are refused with 503.',
  },
}) {}
