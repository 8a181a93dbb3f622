import { ManualClock } from 'bookend/platform';
import { expect, it, vi } from 'vitest';
import { lacksPostgres } from '../../../../test/support/databases.js';
import { openCatalogue, TIMEOUT } from './catalogue.fixture.js';

// On SQLite nothing can come between an import's read and its write.
it.skipIf(lacksPostgres)(
  'imports a batch although each save finds a new twin of one row',
  async () => {
    const clock = new ManualClock();
    await using catalogue = await openCatalogue('postgres', clock);
    const { query } = catalogue.engine;
    vi.spyOn(catalogue.engine, 'query').mockImplementation(async (sql, ...rest) => {
      if (sql.includes('INSERT INTO book')) {
        await catalogue.insert({ title: 'C', pages: 1 });
        await clock.advance(TIMEOUT / 2);
      }
      return query(sql, ...rest);
    });

    const report = await catalogue.run('title,pages\nA,1\nB,1\nC,1\nD,1\nE,1\n');

    expect(report).toMatchObject({ created: 4, unchanged: 1 });
    const titles = (await catalogue.books()).map(({ title }) => title);
    expect(titles.filter((title) => title !== 'C')).toEqual(['A', 'B', 'D', 'E']);
  },
);
