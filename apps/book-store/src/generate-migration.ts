// `npm run migration:generate -- <name>` runs this.
import { join } from 'node:path';
import { loadConfig } from 'bookend/config';
import { packagePath } from 'bookend/platform';
import { getMetadataArgsStorage } from 'typeorm';
// Loading the modules declares their entities.
import './app.module.js';
import { DatabaseSettings } from './database/database.settings.js';
import { generateMigration } from './database/generator/generate-migration.js';
import { loadMigrations } from './database/migration.js';

const name = process.argv.slice(2).find((argument) => !argument.startsWith('-')) ?? 'change-schema';
const schema = {
  entities: getMetadataArgsStorage().tables.map(({ target }) => target),
  migrations: await loadMigrations(join(import.meta.dirname, 'migrations')),
};

try {
  const files = [packagePath('apps/book-store/microprofile-config.properties')];
  const settings = loadConfig({ files }).read(DatabaseSettings);
  const report = await generateMigration(name, 'apps/book-store/src/migrations', schema, settings);
  console.log(report.join('\n'));
} catch (error) {
  console.error(`No migration was written: ${(error as Error).message}`);
  process.exitCode = 1;
}
