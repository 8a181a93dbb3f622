// How a row compares with a book.
import type { BookPatch } from 'bookend/book-store-api';
import { type BookFields, FIELD_NAMES } from '../../books/book-fields.js';
import type { BookKeys } from '../../search/book-keys.js';
import { fold } from '../../search/text-keys.js';
import { type Claim, type FieldName, hasBit } from './claims.js';
import type { KeyedRow } from './import-row.js';

/** What tells editions of one work apart, where there is no ISBN to do it. */
export const EDITION_FIELDS = ['publisher', 'pages'] as const;

export interface Claimed {
  readonly values: BookFields;
  readonly claim?: Claim;
}

export function areAlike(one: unknown, other: unknown): boolean {
  if (one === other) return true;
  return typeof one === 'string' && typeof other === 'string' && fold(one) === fold(other);
}

/** 1 if both have the same value, -1 if they have different ones, and 0 if either has none. */
export function compare({ draft }: KeyedRow, { values }: Claimed, name: FieldName): number {
  if ((draft[name] ?? null) === null || values[name] === null) return 0;
  return areAlike(draft[name], values[name]) ? 1 : -1;
}

/** Why the row is another book than the earlier rows that `book` is. Undefined if they agree. */
export function disagreement(row: KeyedRow, book: Claimed): string | undefined {
  const { claim } = book;
  if (!claim) return undefined;
  const differs = (mark: keyof Claim): boolean =>
    claim[mark] !== 0 && row.claim[mark] !== 0 && claim[mark] !== row.claim[mark];
  const isAtOdds = (name: FieldName): boolean =>
    name !== 'isbn' &&
    hasBit(claim.stated, name) &&
    (row.draft[name] ?? null) !== null &&
    !areAlike(row.draft[name], book.values[name]);

  if (isAtOdds('title')) return 'title';
  if (differs('recordId')) return 'id';
  if (differs('isbn')) return 'ISBN';
  if (differs('identifiers')) return 'identifier';
  const field = FIELD_NAMES.find(isAtOdds);
  // Beside a shared ISBN or id, columns such as a shelf or a date of reading make no other book.
  const sharesIsbn = row.values.isbn13 !== null && claim.isbn === row.claim.isbn;
  const sharesId = claim.recordId !== 0 && claim.recordId === row.claim.recordId;
  return field ?? (differs('others') && !sharesIsbn && !sharesId ? 'other columns' : undefined);
}

/** The part of `draft` that would change the book. What another row has settled stays. */
export function changesTo({ values, claim }: Claimed, draft: BookPatch): BookPatch {
  const changes: Record<string, unknown> = {};
  for (const name of FIELD_NAMES) {
    if (draft[name] === undefined || draft[name] === values[name]) continue;
    if (!hasBit(claim?.settled ?? 0, name)) changes[name] = draft[name];
  }
  return changes;
}

export function filledPartOf(draft: BookPatch): BookPatch {
  return Object.fromEntries(Object.entries(draft).filter(([, value]) => value !== null));
}

export function isEmpty(changes: BookPatch): boolean {
  return Object.keys(changes).length === 0;
}

/** Whether the changes only clear fields or respell them, which another row may speak against. */
export function areSlight({ values }: Claimed, changes: BookPatch): boolean {
  return Object.entries(changes).every(
    ([name, value]) => value === null || areAlike(value, values[name as FieldName]),
  );
}

/** Whether the titles are the same, and the authors too where both are known. */
export function isSameWork(one: BookKeys, other: BookKeys): boolean {
  const lacksAuthor = one.authorKey === null || other.authorKey === null;
  return one.titleKey === other.titleKey && (lacksAuthor || one.authorKey === other.authorKey);
}

type Work = Pick<BookFields, 'title' | 'author'>;

/** Whether neither the titles nor the authors have most of their words in common. */
export function areWhollyDifferent(one: Work, other: Work): boolean {
  return !resemble(one.title, other.title) && !resemble(one.author ?? '', other.author ?? '');
}

/** Whether one title has all the words of the other, and no author gives way to a different one. */
export function isMereCorrection(one: Work, other: Work): boolean {
  const keepsAuthor = !one.author || !other.author || resemble(one.author, other.author);
  return keepsAuthor && overlap(one.title, other.title) === 1;
}

function resemble(one: string, other: string): boolean {
  return overlap(one, other) > 0.5;
}

/** The share of the shorter text's words that the longer has too. */
function overlap(one: string, other: string): number {
  const [ones, others] = [stemsOf(one), stemsOf(other)];
  const shared = [...ones].filter((stem) => others.has(stem)).length;
  return shared / Math.max(1, Math.min(ones.size, others.size));
}

const WORD = /\p{Ideographic}|[^\P{L}\p{Ideographic}][\p{L}\p{M}]*|\p{N}+/gu;
const SAYS_LITTLE = /^(?:[a-z]{1,2}|the|and|der|die|das|und|les|los|las)$/;
/** Words that begin alike count as one, which allows for most slips of spelling. */
const STEM_LENGTH = 5;

function stemsOf(text: string): Set<string> {
  const words = fold(text).match(WORD) ?? [];
  const telling = words.filter((word) => !SAYS_LITTLE.test(word));
  return new Set((telling.length > 0 ? telling : words).map((word) => word.slice(0, STEM_LENGTH)));
}
