import { Module } from '@nestjs/common';
import { Database } from '../database/database.js';
import { DatabaseModule } from '../database/database.module.js';
import { BookReader } from './book-reader.js';
import { BookWriter } from './book-writer.js';
import { Catalogue } from './catalogue.js';
import { Statements } from './statements.js';
import { StoredCatalogue } from './stored-catalogue.js';

@Module({
  imports: [DatabaseModule],
  providers: [
    BookReader,
    BookWriter,
    { provide: Catalogue, useClass: StoredCatalogue },
    {
      provide: Statements,
      inject: [Database],
      useFactory: ({ dialect }: Database) => new Statements(dialect),
    },
  ],
  exports: [BookReader, BookWriter, Catalogue],
})
export class CatalogueModule {}
