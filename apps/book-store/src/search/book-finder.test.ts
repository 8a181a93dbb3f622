import { systemClock } from 'bookend/platform';
import { Column, Entity } from 'typeorm';
import { expect, it } from 'vitest';
import { createDatabase, databaseKinds } from '../../../../test/support/databases.js';
import { BookEntity } from '../books/book.entity.js';
import { createEngine } from '../database/create-engine.js';
import { Database } from '../database/database.js';
import { loadMigrations } from '../database/migration.js';
import { migrationsFolder, settingsFor } from '../database/migrations.fixture.js';
import { RowMapper } from '../database/row-mapper.js';
import { BookFinder } from './book-finder.js';

@Entity('book')
class FullerBook extends BookEntity {
  @Column('text', { default: 'octavo' }) size!: string;
  @Column('boolean', { default: true }) inPrint!: boolean;
}

it.each(databaseKinds)('lists added fields on %s, whatever their name or type', async (kind) => {
  await using stored = await createDatabase(kind);
  using folder = migrationsFolder();
  await folder.generate(stored.url, [FullerBook]);
  const settings = settingsFor(stored.url);
  const engine = await createEngine(settings, systemClock);
  const database = new Database(engine, await loadMigrations(folder.path), settings, systemClock);
  await using _closing = { [Symbol.asyncDispose]: () => database.onApplicationShutdown() };
  const entity = (await database.createDataSource([FullerBook]).initialize()).getMetadata(
    FullerBook,
  );
  await database.onModuleInit();
  await expect.poll(() => database.identify()).toBeDefined();
  await stored.query(
    `INSERT INTO book (version, title, title_key, match_key, words) VALUES (1, 'Emma', '', '', '')`,
  );

  for (const book of [
    { id: 1, size: 'octavo' },
    { id: 1, inPrint: true, price: null, size: 'octavo' },
  ]) {
    const shown = new RowMapper(entity, Object.keys(book));
    const finder = new BookFinder(database, { shown, written: shown } as any);
    for (const limit of [10, 1000]) {
      expect((await finder.find({ sort: 'id', limit })).json.toString()).toBe(
        JSON.stringify([book]),
      );
    }
  }
});
