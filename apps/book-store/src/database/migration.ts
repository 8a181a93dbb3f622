import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { MigrationInterface, QueryRunner, Table, TableColumn } from 'typeorm';
import type { DatabaseKind } from './engine.js';

/** A step of the schema. Its class's name ends in a time in milliseconds, which sets the order. */
export abstract class Migration implements MigrationInterface {
  abstract up(runner: QueryRunner): Promise<void>;

  down(): Promise<void> {
    return Promise.reject(new Error('Migrations only go forward. To go back, restore a backup.'));
  }
}

export type MigrationClass = new () => MigrationInterface;

/** Picks the form that the runner's database takes. */
export function forDatabase<Form>(runner: QueryRunner, forms: Record<DatabaseKind, Form>): Form {
  return forms[runner.connection.options.type as DatabaseKind];
}

export async function tableIn(runner: QueryRunner, name: string): Promise<Table> {
  const table = await runner.getTable(name);
  if (!table) throw new Error(`There is no table ${name}`);
  return table;
}

/** On PostgreSQL, TypeORM's `changeColumn` gives a column a new type by dropping it, data and all. */
export async function changeColumn(
  runner: QueryRunner,
  tableName: string,
  wanted: TableColumn,
): Promise<void> {
  const load = (): Promise<Table> => tableIn(runner, tableName);
  const wouldBeDropped = (table: Table): boolean => {
    const column = table.findColumnByName(wanted.name);
    const decisive = ['type', 'length', 'isArray', 'generatedType', 'asExpression'] as const;
    return decisive.some((key) => column?.[key] !== wanted[key]);
  };
  const { driver, options } = runner.connection;
  if (options.type === 'postgres' && wouldBeDropped(await load())) {
    const [table, column] = [driver.escape(tableName), driver.escape(wanted.name)];
    // A cast to a text type would cut long values short. Without one, they are refused.
    const type = driver.createFullType(wanted);
    const cast = /char|text/.test(type) ? '' : `USING ${column}::${type}`;
    const collation = wanted.collation ? `COLLATE ${driver.escape(wanted.collation)}` : '';
    await runner.query(`ALTER TABLE ${table} ALTER ${column} TYPE ${type} ${collation} ${cast}`);
    if (wouldBeDropped(await load()))
      throw new Error(`Change ${table}.${column} in SQL of your own`);
  }
  // On SQLite, TypeORM would leave the constraint of a column that is no longer unique.
  const unique = (await load()).uniques.find(
    ({ columnNames }) => columnNames.join() === wanted.name,
  );
  if (unique && !wanted.isUnique) await runner.dropUniqueConstraint(tableName, unique);
  await runner.changeColumn(await load(), wanted.name, wanted);
}

export function timeOf(migrationName: string): number {
  return Number(migrationName.slice(-13));
}

export async function loadMigrations(folder: string): Promise<MigrationClass[]> {
  const files = (await readdir(folder)).filter((name) => /^[^.]+\.[jt]s$/.test(name));
  const modules = await Promise.all(
    files.map((name) => import(pathToFileURL(join(folder, name)).href) as Promise<object>),
  );
  return modules.flatMap((exports) => Object.values(exports) as MigrationClass[]);
}
