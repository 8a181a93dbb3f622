import { writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { StartupError, systemClock } from 'bookend/platform';
import type { DataSource } from 'typeorm';
import { createEngine } from '../create-engine.js';
import type { DatabaseSettings } from '../database.settings.js';
import type { DatabaseKind, Schema } from '../engine.js';
import { timeOf } from '../migration.js';
import { Migrator } from '../migrator.js';
import { MigrationText } from './migration-text.js';
import { schemaChanges } from './schema-changes.js';

/** Nothing connects to these: they only choose the driver that describes the entities. */
const ANY_URL: Record<DatabaseKind, string> = {
  sqlite: 'sqlite:unused',
  postgres: 'postgres://localhost/unused',
};

/** Writes a migration into `folder` if the entities need one. Gives the lines to tell the user. */
export async function generateMigration(
  name: string,
  folder: string,
  schema: Schema,
  settings: DatabaseSettings,
): Promise<string[]> {
  const words = basename(name).match(/[A-Z]?[a-z][a-z\d]*|[A-Z]+(?![a-z])/g);
  if (!words) throw new StartupError(`"${name}" cannot name a migration. Try add-subtitle.`);

  const engine = await createEngine(settings, systemClock);
  const { changes, times } = await Migrator.use(engine, schema, async (migrator) => ({
    changes: await schemaChanges(migrator),
    times: migrator.source.migrations.map((each) => timeOf(each.name ?? each.constructor.name)),
  })).finally(() => engine.close());
  if (changes.length === 0) return ['No changes: the migrations already match the entities.'];

  const { sources, warnings } = await describeOnEach(schema, settings);
  // It must come last even if this machine's clock is behind.
  const time = Math.max(Date.now(), ...times.map((each) => each + 1));
  const className = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
  const file = join(folder, `${time}-${words.join('-').toLowerCase()}.ts`);
  const text = new MigrationText(sources);
  await writeFile(file, text.of(`${className}${time}`, changes));
  return [
    `Wrote ${file}. Read it: it runs at the next start.`,
    ...[...warnings, ...text.cautions].map((caution) => `Take care: ${caution}`),
  ];
}

async function describeOnEach(
  { entities }: Schema,
  { timeout, poolSize, queueSize }: DatabaseSettings,
): Promise<{ sources: Map<DatabaseKind, DataSource>; warnings: string[] }> {
  const sources = new Map<DatabaseKind, DataSource>();
  const warnings: string[] = [];
  for (const url of Object.values(ANY_URL)) {
    const engine = await createEngine({ url, timeout, poolSize, queueSize }, systemClock);
    await engine
      .createDataSource({ entities })
      .initialize()
      .then(
        (source) => sources.set(engine.kind, source),
        (error: Error) => warnings.push(`It will not run on ${engine.product}. ${error.message}`),
      );
  }
  return { sources, warnings };
}
