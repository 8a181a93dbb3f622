// Finding the stored books that share a title with some rows.
import type { Engine } from '../../database/engine.js';
import type { Claims } from './claims.js';
import type { KeyedRow } from './import-row.js';

/** The most books of one title and author that a row is compared with. */
export const MAX_NAMESAKES = 1000;

/** Keys of titles and authors. */
export interface NamesakeQuery {
  readonly titles: string[];
  readonly authors: string[];
  /** The titles of rows that name no author. */
  readonly byAnyAuthor: string[];
  /** The titles of rows that have no valid ISBN, and so may be a book that has one. */
  readonly inAnyEdition: string[];
}

export interface NamesakeGroup {
  readonly title: string;
  readonly author: string | null;
  readonly hasIsbn: boolean | 0 | 1;
  /** Joined by commas, since the drivers are slow to make an object for each. */
  readonly ids: string;
}

export function queryFor(rows: readonly KeyedRow[]): NamesakeQuery {
  const titlesOf = (some: readonly KeyedRow[]): string[] => some.map((row) => row.values.titleKey);
  return {
    titles: titlesOf(rows),
    authors: rows.map(({ values }) => values.authorKey).filter((key) => key !== null),
    byAnyAuthor: titlesOf(rows.filter(({ values }) => values.authorKey === null)),
    inAnyEdition: titlesOf(rows.filter(({ values }) => values.isbn13 === null)),
  };
}

export function listsIn({ titles, authors, byAnyAuthor, inAnyEdition }: NamesakeQuery): string[][] {
  return [titles, authors, byAnyAuthor, inAnyEdition];
}

/** Takes `listsIn` a query as $1 to $4. Appending to a column keeps its index out of use. */
export function fromNamesakes(engine: Pick<Engine, 'among'>): string {
  const has = (column: string, list: string): string => engine.among(`${column} || ''`, list);
  return `FROM book WHERE ${engine.among('title_key', '$1')}
    AND (author_key || '' IS NULL OR ${has('author_key', '$2')} OR ${has('title_key', '$3')})
    AND (isbn13 IS NULL OR ${has('title_key', '$4')})`;
}

export function selectNamesakes(engine: Pick<Engine, 'among'>): string {
  return `SELECT title_key AS title, author_key AS author, isbn13 IS NOT NULL AS "hasIsbn",
    string_agg(CAST(id AS text), ',') AS ids ${fromNamesakes(engine)} GROUP BY 1, 2, 3`;
}

export function idsIn({ ids }: NamesakeGroup): number[] {
  return ids.split(',').map(Number);
}

/** The namesakes worth loading, and the rows that have more of them than that. */
export function chooseNamesakes(
  rows: readonly KeyedRow[],
  groups: readonly NamesakeGroup[],
  claims: Claims,
): { ids: number[]; crowded: Set<KeyedRow> } {
  const ids: number[] = [];
  const crowded = new Set<KeyedRow>();
  if (groups.length === 0) return { ids, crowded };

  const groupsByTitle = groupBy(groups, ({ title }) => title);
  const withNamesakes = rows.filter(({ values }) => groupsByTitle.has(values.titleKey));
  // No key holds a line end.
  const kindOf = ({ values }: KeyedRow): string =>
    `${values.titleKey}\n${values.authorKey ?? '\n'}\n${values.isbn13 === null}`;
  for (const alike of groupBy(withNamesakes, kindOf).values()) {
    const { titleKey, authorKey, isbn13 } = (alike[0] as KeyedRow).values;
    const all = (groupsByTitle.get(titleKey) ?? [])
      .filter(({ author }) => author === authorKey || author === null || authorKey === null)
      .filter(({ hasIsbn }) => !hasIsbn || isbn13 === null)
      .flatMap(idsIn)
      .sort((a, b) => a - b);

    if (all.length <= MAX_NAMESAKES) {
      ids.push(...all);
      continue;
    }
    const free = all.filter((id) => !claims.get(id));
    ids.push(...free.slice(0, MAX_NAMESAKES), ...repeatable(all, alike, claims));
    if (free.length <= MAX_NAMESAKES) continue;
    const named = new Set(alike.map(({ source }) => Number(source.identity.id)));
    ids.push(...free.filter((id) => named.has(id)));
    for (const row of alike) crowded.add(row);
  }
  return { ids: [...new Set(ids)], crowded };
}

/** The books of earlier rows that these may repeat: the latest, and all with their record ids. */
function repeatable(ids: number[], rows: KeyedRow[], claims: Claims): number[] {
  const recordIds = new Set(rows.map(({ claim }) => claim.recordId || undefined));
  const claimed = ids.filter((id) => claims.get(id));
  const latest = claimed.splice(-MAX_NAMESAKES);
  return [...claimed.filter((id) => recordIds.has(claims.get(id)?.recordId)), ...latest];
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
