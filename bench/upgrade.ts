import { DataSource } from 'typeorm';
import { issuer } from './contenders.js';
import { dataSourceOptions } from './stock/book.js';
import { DATABASE_KINDS, scratchDatabase } from './support/database.js';
import { printTable, show } from './support/figures.js';
import { buildRelease } from './support/release.js';
import { startService } from './support/server.js';

/** The commit of version 0.1.0, whose tables `fill` knows. */
const RELEASE = '88c3d8c';

/** In SQL, since an import of so many books takes minutes. */
async function fill(url: string, books: number): Promise<void> {
  const source = new DataSource({ ...dataSourceOptions(url), entities: [], synchronize: false });
  await source.initialize();
  try {
    await source.query(`
      WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ${books})
      INSERT INTO book (id, version, title, title_key, match_key, words)
      SELECT n, 1, 'Volume ' || n, 'volume ' || n, n || '-', 'volume ' || n FROM numbers`);
    await source.query(`UPDATE catalogue SET last_book_id = ${books}, book_count = ${books}`);
  } finally {
    await source.destroy();
  }
}

/** The start that migrates a large database of the last release, against the start after it. */
export async function upgrade({ books }: { books: number }): Promise<void> {
  await using release = await buildRelease(RELEASE);
  const rows = [];
  for (const kind of DATABASE_KINDS) {
    await using database = await scratchDatabase(kind);
    const env = { ...issuer.env, DATABASE_URL: database.url };
    await (await startService('book-store', env, release.root))[Symbol.asyncDispose]();
    await fill(database.url, books);
    const timeStart = async (): Promise<string> => {
      await using store = await startService('book-store', env);
      const last = await fetch(`${store.url}/restapi/books/${books}`);
      if (!last.ok) throw new Error(`The last book is missing: ${await last.text()}`);
      return show(store.startMilliseconds);
    };
    rows.push({
      Database: kind,
      'Start that migrates, ms': await timeStart(),
      'Next start, ms': await timeStart(),
    });
  }
  printTable(`Upgrading ${books.toLocaleString('en')} books from ${RELEASE}`, rows);
}
