import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ConfigModule } from 'bookend/config';
import { Clock, systemClock } from 'bookend/platform';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { DatabaseCheck } from './database.check.js';
import { Database } from './database.js';
import { DatabaseSettings, SQLITE_SCHEME } from './database.settings.js';
import type { Driver } from './driver.js';
import { BookRow, CatalogueRow, ReceiptRow } from './entities.js';
import { CreateCatalogue } from './migrations/create-catalogue.js';

interface DriverClass {
  new (source: DataSource, settings: DatabaseSettings): Driver;
  options(settings: DatabaseSettings): DataSourceOptions;
}

async function loadDriver({ url }: DatabaseSettings): Promise<DriverClass> {
  return url.startsWith(SQLITE_SCHEME)
    ? (await import('./sqlite-driver.js')).SqliteDriver
    : (await import('./postgres-driver.js')).PostgresDriver;
}

const settingsModule = ConfigModule.forFeature(DatabaseSettings);

@Module({
  imports: [
    settingsModule,
    TypeOrmModule.forRootAsync({
      imports: [settingsModule],
      inject: [DatabaseSettings],
      useFactory: async (settings: DatabaseSettings) => ({
        ...(await loadDriver(settings)).options(settings),
        entities: [BookRow, CatalogueRow, ReceiptRow],
        migrations: [CreateCatalogue],
        // Database connects, so that the service can start without it.
        manualInitialization: true,
      }),
    }),
  ],
  providers: [
    DatabaseCheck,
    {
      provide: Database,
      inject: [DataSource, DatabaseSettings, { token: Clock, optional: true }],
      useFactory: async (source: DataSource, settings: DatabaseSettings, clock = systemClock) => {
        const driver = new (await loadDriver(settings))(source, settings);
        return new Database(source, driver, settings, clock);
      },
    },
  ],
  exports: [Database],
})
export class DatabaseModule {}
