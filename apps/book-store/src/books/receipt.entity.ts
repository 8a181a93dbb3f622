import { Column, Entity, Index, PrimaryColumn } from 'typeorm';

/** What a create was answered, so that a repeat of it can be answered the same. */
@Entity('receipt')
export class ReceiptEntity {
  /** A digest of the caller and the Idempotency-Key. */
  @PrimaryColumn('text', { collation: 'C' }) id!: string;
  @Column('text', { name: 'request_digest' }) requestDigest!: string;
  @Column('bigint', { name: 'book_id' }) bookId!: number;
  @Column('bigint', { name: 'book_version' }) bookVersion!: number;
  @Index('receipt_by_expiry')
  @Column('bigint', { name: 'expires_at' })
  expiresAt!: number;
}
