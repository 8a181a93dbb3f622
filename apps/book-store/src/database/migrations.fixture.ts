import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadConfig } from 'bookend/config';
import { systemClock } from 'bookend/platform';
import { createEngine } from './create-engine.js';
import { DatabaseSettings } from './database.settings.js';
import type { Schema } from './engine.js';
import { generateMigration } from './generator/generate-migration.js';
import { loadMigrations } from './migration.js';
import { Migrator } from './migrator.js';
import { ROOT, temporaryFolder } from '../../../../test/support/environment.js';

const SOURCES = join(ROOT, 'apps/book-store/src');

export const settingsFor = (url: string) =>
  loadConfig({ env: { DATABASE_URL: url }, argv: [] }).read(DatabaseSettings);

/** book-store's migrations, in a folder to which a test can add its own. Hold it with `using`. */
export function migrationsFolder() {
  const outer = temporaryFolder();
  const path = join(outer.path, 'migrations');
  mkdirSync(path);
  symlinkSync(join(SOURCES, 'database'), join(outer.path, 'database'));
  symlinkSync(join(ROOT, 'node_modules'), join(outer.path, 'node_modules'));
  for (const name of readdirSync(join(SOURCES, 'migrations'))) {
    const original = JSON.stringify(join(SOURCES, 'migrations', name));
    writeFileSync(join(path, name), `export * from ${original};`);
  }
  const schemaOf = async (entities: Schema['entities']) => ({
    entities,
    migrations: await loadMigrations(path),
  });
  return {
    ...outer,
    path,
    async generate(url: string, entities: Schema['entities']) {
      const lines = await generateMigration(
        'step',
        path,
        await schemaOf(entities),
        settingsFor(url),
      );
      return lines.join('\n');
    },
    async migrate(url: string) {
      const engine = await createEngine(settingsFor(url), systemClock);
      await Migrator.use(engine, await schemaOf([]), (migrator) => migrator.migrate()).finally(() =>
        engine.close(),
      );
    },
  };
}
