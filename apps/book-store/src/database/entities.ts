import { Column, Entity, PrimaryColumn } from 'typeorm';

// Properties are named as their columns, so rows from TypeORM and from plain SQL are one type.

@Entity('book')
export class BookRow {
  @PrimaryColumn('bigint') id!: number;
  /** Rises with every write; the ETag. */
  @Column('bigint') version!: number;
  @Column('text') title!: string;
  @Column('text', { nullable: true }) description!: string | null;
  @Column('text', { nullable: true }) isbn!: string | null;
  @Column('text', { nullable: true }) publisher!: string | null;
  @Column('text', { nullable: true }) language!: string | null;
  @Column('text', { nullable: true }) author!: string | null;
  @Column('integer', { nullable: true }) price_cents!: number | null;
  @Column('integer', { nullable: true }) pages!: number | null;

  // The rest is derived from the fields above, for the indexes.
  @Column('text', { nullable: true }) isbn13!: string | null;
  @Column('text') title_key!: string;
  @Column('text', { nullable: true }) author_key!: string | null;
  @Column('text', { nullable: true }) language_key!: string | null;
  @Column('text') match_key!: string;
  @Column('text') words!: string;
}

export const BOOK_COLUMNS = [
  'id',
  'version',
  'title',
  'description',
  'isbn',
  'publisher',
  'language',
  'author',
  'price_cents',
  'pages',
  'isbn13',
  'title_key',
  'author_key',
  'language_key',
  'match_key',
  'words',
] as const satisfies (keyof BookRow)[];

/** One row. Writers lock it, and keep it in step with the books. */
@Entity('catalogue')
export class CatalogueRow {
  @PrimaryColumn('integer') id!: number;
  @Column('bigint') last_book_id!: number;
  @Column('bigint') book_count!: number;
}

/** What a create with an Idempotency-Key was answered. */
@Entity('receipt')
export class ReceiptRow {
  /** A digest of the caller and the key. */
  @PrimaryColumn('text') id!: string;
  @Column('text') request_digest!: string;
  @Column('bigint') book_id!: number;
  @Column('bigint') book_version!: number;
  @Column('bigint') expires_at!: number;
}

export const RECEIPT_COLUMNS = [
  'id',
  'request_digest',
  'book_id',
  'book_version',
  'expires_at',
] as const satisfies (keyof ReceiptRow)[];
