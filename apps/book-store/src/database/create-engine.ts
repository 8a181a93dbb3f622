import type { Clock } from 'bookend/platform';
import { type DatabaseSettings, SQLITE_SCHEME } from './database.settings.js';
import type { Engine } from './engine.js';

/** Loads only the driver that `database.url` needs. */
export async function createEngine(settings: DatabaseSettings, clock: Clock): Promise<Engine> {
  return settings.url.startsWith(SQLITE_SCHEME)
    ? new (await import('./sqlite/sqlite-engine.js')).SqliteEngine(settings, clock)
    : new (await import('./postgres/postgres-engine.js')).PostgresEngine(settings, clock);
}
