import type { BookDraft } from 'bookend/book-store-api';
import type { BookRow } from '../database/entities.js';
import { haveSameFields, patched, toBook } from './book-row.js';
import type { MergeOutcome } from './catalogue.js';
import { ChangeSet, loadTotals, type Transaction } from './change-set.js';
import { IdSet } from './id-set.js';
import { type ImportRow, isbnsOf, namesakeIds } from './import-rows.js';

export interface Merged {
  readonly outcomes: MergeOutcome[];
  /** Not saved yet. Save them before the next merge. */
  readonly changes: ChangeSet;
}

/** Decides which book each row of one file is, and applies it. */
export class Merger {
  /** Where rows are distinct: the books that earlier rows have taken, and the last id before any. */
  private readonly taken = new IdSet();
  private lastOldId?: number;

  constructor(private readonly distinctRows: boolean) {}

  async merge(transaction: Transaction, rows: ImportRow[]): Promise<Merged> {
    if (this.distinctRows) this.lastOldId ??= (await loadTotals(transaction)).last_book_id;
    const groups = await namesakeIds(transaction, rows, this.lastOldId);
    // Each row uses up one book at most, so no more of a group can come into play.
    const ids = groups.flatMap((all) => all.filter((id) => this.isFree(id)).slice(0, rows.length));
    const changes = await ChangeSet.load(transaction, ids, isbnsOf(rows));
    const namesakes = new Namesakes(changes, ids);

    const outcomes = rows.map(({ draft, newRow, isbn13, matchKeys }): MergeOutcome => {
      const match =
        changes.withIsbn(isbn13) ?? namesakes.oldest(matchKeys, (id) => this.isFree(id));
      const row = match ? update(changes, match, draft) : changes.add(newRow);
      if (this.distinctRows) this.taken.add(row.id);
      else if (row !== match) namesakes.note(row);
      if (!match) return 'created';
      return row === match ? 'unchanged' : 'updated';
    });
    return { outcomes, changes };
  }

  private isFree(id: number): boolean {
    return !this.taken.has(id);
  }
}

/** The books of a change set by title and author, which its changes may alter. */
class Namesakes {
  private readonly idsByKey = new Map<string, Set<number>>();

  constructor(
    private readonly changes: ChangeSet,
    ids: number[],
  ) {
    for (const row of ids.flatMap((id) => changes.withId(id) ?? [])) this.note(row);
  }

  note({ id, match_key }: BookRow): void {
    this.idsByKey.set(match_key, (this.idsByKey.get(match_key) ?? new Set<number>()).add(id));
  }

  oldest(keys: string[], isFree: (id: number) => boolean): BookRow | undefined {
    for (const key of keys) {
      const ids = [...(this.idsByKey.get(key) ?? [])].filter(
        (id) => isFree(id) && this.changes.withId(id)?.match_key === key,
      );
      if (ids.length > 0) return this.changes.withId(Math.min(...ids));
    }
    return undefined;
  }
}

/** Gives `row` itself when the draft changes nothing. */
function update(changes: ChangeSet, row: BookRow, draft: BookDraft): BookRow {
  const stored = toBook(row);
  // The draft has the same valid ISBN or none, so the stored one stays, as it is spelled.
  const fields = patched(stored, row.isbn13 === null ? draft : { ...draft, isbn: undefined });
  return haveSameFields(fields, stored) ? row : changes.replace(row, fields);
}
