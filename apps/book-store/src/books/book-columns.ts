import { Injectable } from '@nestjs/common';
import { type Book, bookDraftSchema } from 'bookend/book-store-api';
import { StartupError } from 'bookend/platform';
import { DataSource } from 'typeorm';
import { RowMapper } from '../database/row-mapper.js';
import { BOOK_PROPERTIES, type BookValues, FIELD_NAMES } from './book-fields.js';
import { BookEntity } from './book.entity.js';

/** The column lists of all hand-written SQL about books, made from the contract and the entity. */
@Injectable()
export class BookColumns {
  /** What a caller sees. */
  readonly shown: RowMapper<Book>;
  /** What a write stores. */
  readonly written: RowMapper<BookValues>;
  readonly all: RowMapper<BookEntity>;

  constructor(source: DataSource) {
    const entity = source.getMetadata(BookEntity);
    const properties = entity.columns.map(({ propertyName }) => propertyName);
    this.shown = new RowMapper(entity, BOOK_PROPERTIES);
    this.written = new RowMapper(
      entity,
      properties.filter((name) => name !== 'id'),
    );
    this.all = new RowMapper(entity, properties);

    for (const name of FIELD_NAMES) {
      const mayBeLeftOut = bookDraftSchema.shape[name].safeParse(undefined).success;
      if (mayBeLeftOut && !entity.findColumnWithPropertyName(name)?.isNullable) {
        throw new StartupError(`A book may lack ${name}, so its @Column needs { nullable: true }.`);
      }
    }
  }
}
