import { Injectable } from '@nestjs/common';
import { type Book, bookDraftSchema, bookSchema } from 'bookend/book-store-api';
import { StartupError } from 'bookend/platform';
import { DataSource, type EntityMetadata } from 'typeorm';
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
    // The column behind a relation has no property of its own, and is not the catalogue's to write.
    const properties = entity.columns
      .filter(({ isVirtual }) => !isVirtual)
      .map(({ propertyName }) => propertyName);
    this.shown = new RowMapper(entity, BOOK_PROPERTIES);
    this.written = new RowMapper(
      entity,
      properties.filter((name) => name !== 'id'),
    );
    this.all = new RowMapper(entity, properties);

    for (const name of FIELD_NAMES) {
      const flaw = flawOf(name, entity);
      if (flaw) throw new StartupError(`The book's field ${name} ${flaw}.`);
    }
  }
}

/** What the compiler cannot see: ways in which a field would not come back as it was sent. */
function flawOf(name: (typeof FIELD_NAMES)[number], entity: EntityMetadata): string | undefined {
  const column = entity.findColumnWithPropertyName(name);
  const leftOut = bookDraftSchema.shape[name].safeParse(undefined);
  if (leftOut.success && leftOut.data === undefined) {
    const orDefault = "or the draft's schema needs default(…)";
    if (!bookSchema.shape[name].safeParse(null).success)
      return `may be left out, so the answer's schema needs nullable(), ${orDefault}`;
    if (!column?.isNullable)
      return `may be left out, so its @Column needs { nullable: true }, ${orDefault}`;
  }
  if (!column?.transformer && /^(decimal|numeric|real|float4)$/.test(String(column?.type))) {
    return `has the type ${String(column?.type)}, whose values PostgreSQL rounds or gives as text. Use 'double precision', or whole units as the price does`;
  }
  return undefined;
}
