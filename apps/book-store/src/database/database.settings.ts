import { settings, types } from 'bookend/config';

export const SQLITE_SCHEME = 'sqlite:';

function isPostgresUrl(url: string): boolean {
  if (!/^postgres(ql)?:\/\//.test(url) || !URL.canParse(url)) return false;
  // A password such as 12#34 leaves a URL that parses, with the user's name as its host.
  const { username, pathname, search, hash } = new URL(url);
  return username !== '' || !/@/.test(pathname + hash + search.split('=', 1).join());
}

const databaseUrl = types.string
  .refine(
    (url) => /^sqlite:./.test(url) || isPostgresUrl(url),
    'must be sqlite:<path> or postgres://user:password@host:port/name; in a password, write # as %23, / as %2F and ? as %3F',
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
