import { join } from 'node:path';
import { Module } from '@nestjs/common';
import { AuthModule } from 'bookend/auth';
import { ConfigModule, loadConfig } from 'bookend/config';
import { MetricsModule } from 'bookend/metrics';
import { Clock, systemClock } from 'bookend/platform';
import { ROOT } from '../../../../test/support/environment.js';
import { startApp } from '../../../../test/support/nest-app.js';
import { BooksModule } from '../books/books.module.js';
import { BooksService } from '../books/books.service.js';
import { Database } from '../database/database.js';
import { DatabaseModule } from '../database/database.module.js';
import { EventsModule } from './events.module.js';
import { Retention } from './retention.js';

export const DAY = 86_400_000;

/** Real time, which can skip ahead, and in which background work comes round ten times as fast. */
class HurriedClock extends Clock {
  skipped = 0;
  now = () => systemClock.now() + this.skipped;
  after = (milliseconds: number, callback: () => void) => systemClock.after(milliseconds, callback);
  afterInBackground = (milliseconds: number, callback: () => void) =>
    systemClock.afterInBackground(milliseconds / 10, callback);
}

@Module({})
class ReplicaModule {}

@Module({})
class ClockModule {}

export type Replica = Awaited<ReturnType<typeof startReplica>>;

/** book-store's books and events in this process. Hold it with `await using`. */
export async function startReplica(databaseUrl: string, env: Record<string, string> = {}) {
  const clock = new HurriedClock();
  const config = loadConfig({
    env: { DATABASE_URL: databaseUrl, DATABASE_TIMEOUT: '30s', ...env },
    argv: [],
    files: [join(ROOT, 'apps/book-store/microprofile-config.properties')],
  });
  const providers = [{ provide: Clock, useValue: clock }];
  const running = await startApp({
    module: ReplicaModule,
    imports: [
      { module: ClockModule, global: true, providers, exports: [Clock] },
      ConfigModule.forRoot(config),
      AuthModule,
      MetricsModule,
      DatabaseModule.forRoot(join(import.meta.dirname, '../migrations')),
      BooksModule,
      EventsModule,
    ],
  });
  const { app } = running;
  const books = app.get(BooksService);
  return {
    ...running,
    books,
    engine: app.get(Database).engine,
    retention: app.get(Retention),
    skip: (milliseconds: number) => void (clock.skipped += milliseconds),
    /** Creates books with these titles, in this order. */
    add: (...titles: string[]) => Promise.all(titles.map((title) => books.create({ title }))),
  };
}

/** A book's title, or the last word of any other event's type. */
export function gistOf(events: { type: string; data: { title?: string } }[]): string[] {
  return events.map(({ type, data }) => data.title ?? type.replace(/.*\./, ''));
}

export function numbered(count: number): string[] {
  return Array.from({ length: count }, (_, n) => `Book ${n}`);
}
