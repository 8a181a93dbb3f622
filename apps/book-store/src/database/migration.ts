import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { MigrationInterface, QueryRunner } from 'typeorm';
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
