import type { QueryRunner } from 'typeorm';
import { Migration } from '../database/migration.js';

/** An import finds books by `title_key`. The column stays, because the first release writes it. */
export class DropMatchIndex1798156800000 extends Migration {
  async up(runner: QueryRunner): Promise<void> {
    await runner.query('DROP INDEX book_by_match');
  }
}
