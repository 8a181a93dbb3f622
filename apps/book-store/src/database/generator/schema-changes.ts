import type { QueryRunner } from 'typeorm';
import type { Migrator } from '../migrator.js';

/** One call that TypeORM would make on a `QueryRunner`, such as `addColumns(table, columns)`. */
export interface SchemaChange {
  readonly method: string;
  readonly args: unknown[];
}

// TypeORM calls changeTableComment whether or not the comment has changed.
const CHANGES_SCHEMA = /^(create|drop|add|change(?!TableComment)|rename|update)/;

/**
 * What it would take to make the migrated database fit the entities. Nothing is changed. TypeORM's
 * own generator keeps the SQL of these calls, which suits one kind of database; the calls suit both.
 */
export async function schemaChanges(migrator: Migrator): Promise<SchemaChange[]> {
  await migrator.applyUncommitted();
  const changes: SchemaChange[] = [];
  const recorder = new Proxy(migrator.runner, {
    get(runner, method: keyof QueryRunner) {
      const member: unknown = runner[method];
      if (typeof member !== 'function') return member;
      // The migrator goes on to use its runner.
      if (method === 'release') return async () => {};
      return (...args: unknown[]): unknown => {
        if (CHANGES_SCHEMA.test(method)) changes.push({ method, args: snapshot(args) });
        return member.apply(runner, args);
      };
    },
  });
  migrator.source.createQueryRunner = () => recorder;
  await migrator.source.driver.createSchemaBuilder().log();
  return changes;
}

/** The runner goes on to alter the objects that it was given. */
function snapshot(args: unknown[]): unknown[] {
  return JSON.parse(JSON.stringify(args)) as unknown[];
}
