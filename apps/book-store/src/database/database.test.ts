import { Logger } from '@nestjs/common';
import { ManualClock } from 'bookend/platform';
import { expect, it, vi } from 'vitest';
import { createDatabase } from '../../../../test/support/databases.js';
import { createEngine } from './create-engine.js';
import { Database } from './database.js';
import { Migration } from './migration.js';
import { settingsFor } from './migrations.fixture.js';

it('does not repeat a migration that fails after start-up has gone on without it', async () => {
  await using stored = await createDatabase('sqlite');
  using logged = vi.spyOn(Logger.prototype, 'error').mockReturnValue();
  const clock = new ManualClock();
  class Slow1700000000000 extends Migration {
    async up() {
      await clock.advance(settings.timeout);
      await starting;
      throw new Error('It does not fit');
    }
  }
  const settings = settingsFor(stored.url);
  const engine = await createEngine(settings, clock);
  const database = new Database(engine, [Slow1700000000000], settings, clock);
  const starting = database.onModuleInit();

  await expect.poll(() => logged.mock.calls.join()).toMatch(/It does not fit.*at the next start/);
  expect(clock.pendingTimers).toBe(0);
  await expect(database.identify()).rejects.toThrow('not answering');
  await database.onApplicationShutdown();
});
