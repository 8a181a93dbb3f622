import type { Book } from 'bookend/book-store-api';
import { Column, Entity, Index, PrimaryGeneratedColumn } from 'typeorm';
import type { SqlTransformer } from '../database/row-mapper.js';
import { OUTDATED_WORDS } from '../search/indexed-words.js';

/** Whole cents are exact, and sort alike on both databases. */
export const inCents = {
  to: (price: unknown) => (typeof price === 'number' ? Math.round(price * 100) : price),
  from: (cents: number | null) => (cents === null ? null : cents / 100),
  // JSON has 10 for ten, where a plain division would write 10.0.
  fromInSql: {
    sqlite: (cents) => `iif(${cents} % 100, ${cents} / 100.0, ${cents} / 100)`,
    postgres: (cents) => `trim_scale(${cents} * 0.01)`,
  },
} satisfies SqlTransformer;

/** Orders text by code point, as SQLite does, whatever PostgreSQL's locale. */
const collation = 'C';

/** Write books through `BooksService`. A repository's write of this entity records no event. */
@Entity('book')
@Index('book_by_isbn13', ['isbn13'], { unique: true, where: 'isbn13 IS NOT NULL' })
@Index('book_by_other_isbn', ['isbn', 'id'], { where: 'isbn IS NOT NULL AND isbn13 IS NULL' })
@Index('book_by_language', ['languageKey', 'id'], { where: 'language_key IS NOT NULL' })
// The language rides along so that a sorted list can be filtered without reading its rows.
@Index('book_by_title', ['titleKey', 'id', 'languageKey'])
@Index('book_by_author', ['authorKey', 'id', 'languageKey'])
@Index('book_by_price', ['price', 'id', 'languageKey'])
@Index('book_to_reindex', ['id'], { where: OUTDATED_WORDS })
// TypeORM cannot describe an index of words, so only its migration does.
@Index('book_search', { synchronize: false })
export class BookEntity implements Book {
  @PrimaryGeneratedColumn({ type: 'bigint' }) id!: number;
  @Column('text') title!: string;
  @Column('text', { nullable: true }) description!: string | null;
  @Column({ type: 'text', nullable: true, collation }) isbn!: string | null;
  @Column('text', { nullable: true }) publisher!: string | null;
  @Column('text', { nullable: true }) language!: string | null;
  @Column('text', { nullable: true }) author!: string | null;
  @Column('integer', { name: 'price_cents', nullable: true, transformer: inCents })
  price!: number | null;
  @Column('integer', { nullable: true }) pages!: number | null;

  /** Rises with every write. It is the ETag. */
  @Column('bigint') version!: number;

  // These are derived from the fields, for the indexes: see search/book-keys.ts.
  @Column({ type: 'text', nullable: true, collation }) isbn13!: string | null;
  @Column({ type: 'text', name: 'title_key', collation }) titleKey!: string;
  @Column({ type: 'text', name: 'author_key', nullable: true, collation }) authorKey!:
    string | null;
  @Column({ type: 'text', name: 'language_key', nullable: true, collation }) languageKey!:
    string | null;
  @Column({ type: 'text', name: 'match_key', collation }) matchKey!: string;
  @Column('text') words!: string;
}
