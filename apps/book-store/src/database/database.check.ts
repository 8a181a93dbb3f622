import { Injectable } from '@nestjs/common';
import { type Check, type CheckResult, Readiness, up } from 'bookend/health';
import { Database } from './database.js';

@Injectable()
@Readiness('database')
export class DatabaseCheck implements Check {
  constructor(private readonly database: Database) {}

  async check(): Promise<CheckResult> {
    return up(await this.database.identify());
  }
}
