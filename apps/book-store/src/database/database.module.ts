import { type DynamicModule, Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ConfigModule } from 'bookend/config';
import { Clock, systemClock } from 'bookend/platform';
import type { DataSourceOptions } from 'typeorm';
import { createEngine } from './create-engine.js';
import { DatabaseCheck } from './database.check.js';
import { Database } from './database.js';
import { DatabaseSettings } from './database.settings.js';
import { loadMigrations } from './migration.js';

/** Gives every module `Database`, and TypeORM with the entities of each `TypeOrmModule.forFeature`. */
@Module({
  imports: [
    ConfigModule.forFeature(DatabaseSettings),
    TypeOrmModule.forRootAsync({
      inject: [Database],
      // The factory below can inject nothing, so the database reaches it in the options.
      useFactory: (database: Database) => ({
        autoLoadEntities: true,
        extra: database,
        retryAttempts: 0,
      }),
      dataSourceFactory: async (options) => {
        const { extra, entities } = options as DataSourceOptions;
        return (extra as Database).createDataSource(entities);
      },
    }),
  ],
  providers: [DatabaseCheck],
})
export class DatabaseModule {
  /** Each class that a file in `migrationsFolder` exports is a migration. */
  static forRoot(migrationsFolder: string): DynamicModule {
    const provider = {
      provide: Database,
      inject: [DatabaseSettings, { token: Clock, optional: true }],
      useFactory: async (settings: DatabaseSettings, clock = systemClock) => {
        const engine = await createEngine(settings, clock);
        return new Database(engine, await loadMigrations(migrationsFolder), settings, clock);
      },
    };
    return { module: DatabaseModule, global: true, providers: [provider], exports: [Database] };
  }
}
