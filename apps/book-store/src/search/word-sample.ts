import { outsideRequest } from 'bookend/platform';
import type { Database } from '../database/database.js';
import type { Pattern, WordTest } from './search-terms.js';

const SAMPLE_SIZE = 1000;
const LIFETIME = 5000;
const START_LENGTH = 3;
/** Its multiples spread evenly, and keep step with no pattern in the catalogue. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;
/** The search index reads some tens of its entries in the time that it takes to fetch one book. */
const ENTRIES_A_BOOK = 10;
/** Walking past books is cheaper than fetching those that the index lists. */
const STEPS_A_BOOK = 2;
/** A walk may be this many times as long as expected, or as long as the index's list. */
const PATIENCE = 4;

export interface SearchPlan {
  /** The part of the test that is worth asking the search index for. */
  readonly indexed: WordTest;
  /** Whether a walk through the list, in its own order, will probably fill the page sooner. */
  readonly isCommon: boolean;
  /** How many books a walk may pass before the index takes over. */
  readonly longestWalk: number;
}

export type Planner = (test: WordTest, wanted: number) => SearchPlan;

interface Sample {
  /** Each book's words, with a space at either end. */
  readonly books: readonly string[];
  /** The same books, under the first letters of each of their words. */
  readonly byStart: ReadonlyMap<string, readonly string[]>;
  /** About how many books of the catalogue each stands for. */
  readonly weight: number;
}

/**
 * Tells common words from rare ones. Both search indexes list every book that has a prefix before
 * they give the first, and neither database knows when that is most of them. The sample decides
 * only how books are looked for, so an old one can make a search slower but never wrong.
 */
export class WordSample {
  private latest?: { readonly expiry: number; readonly sample: Promise<Sample> };

  constructor(private readonly database: Database) {}

  /** A planner for the statements of one request. */
  async planner(): Promise<Planner> {
    const { books, byStart, weight } = await this.current();
    const known = new Map<Pattern, string[]>();
    const booksWith = (pattern: Pattern): string[] => {
      const start = pattern.slice(1, 1 + START_LENGTH);
      const candidates = start.length < START_LENGTH ? books : (byStart.get(start) ?? []);
      const found = known.get(pattern) ?? candidates.filter((words) => words.includes(pattern));
      known.set(pattern, found);
      return found;
    };
    return (test, wanted) => {
      const passing = test.map((choices) => choices.flatMap(booksWith));
      const [rarest = [], ...others] = passing.toSorted((a, b) => a.length - b.length);
      const most = ENTRIES_A_BOOK * (rarest.length + 1);
      const indexed = test.filter((_, place) => (passing[place]?.length ?? 0) <= most);

      const sets = others.map((each) => new Set(each));
      const hits = rarest.filter((words) => sets.every((set) => set.has(words))).length;
      const steps = (wanted * books.length) / hits;
      const listed = rarest.length * weight;
      const isCommon = hits * weight > wanted && steps < STEPS_A_BOOK * listed;
      const longestWalk = Math.ceil(Math.max(listed, isCommon ? PATIENCE * steps : 0));
      return { indexed, isCommon, longestWalk };
    };
  }

  private current(): Promise<Sample> {
    const now = this.database.clock.now();
    if (!this.latest || now >= this.latest.expiry) {
      this.latest = { expiry: now + LIFETIME, sample: outsideRequest(() => this.take()) };
      this.latest.sample.catch(() => (this.latest = undefined));
    }
    return this.latest.sample;
  }

  private async take(): Promise<Sample> {
    const { query, engine } = this.database;
    const [ends] = await query<{ first: number | null; last: number | null }>(
      'SELECT (SELECT min(id) FROM book) AS first, (SELECT max(id) FROM book) AS last',
    );
    const first = Number(ends?.first);
    const span = Math.min(Number(ends?.last), Number.MAX_SAFE_INTEGER) - first + 1;
    const ids = new Set<number>();
    for (let n = 0; n < SAMPLE_SIZE; n++)
      ids.add(first + Math.floor(((n * GOLDEN_RATIO) % 1) * span));
    const rows = await query<{ words: string }>(
      `SELECT words FROM book WHERE ${engine.among('id', '$1')}`,
      [engine.listOf([...ids])],
    );
    const books = rows.map(({ words }) => ` ${words} `);
    return { books, byStart: groupByStart(books), weight: span / ids.size };
  }
}

function groupByStart(books: readonly string[]): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const words of books) {
    const starts = new Set<string>();
    for (let space = 0; space !== -1; space = words.indexOf(' ', space + 1))
      starts.add(words.slice(space + 1, space + 1 + START_LENGTH));
    for (const start of starts) {
      const group = groups.get(start) ?? [];
      group.push(words);
      groups.set(start, group);
    }
  }
  return groups;
}
