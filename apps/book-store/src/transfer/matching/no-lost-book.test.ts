import type { Book } from 'bookend/book-store-api';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { databaseKinds } from '../../../../../test/support/databases.js';
import { openCatalogue, type TestCatalogue } from '../catalogue.fixture.js';

// Few values, so that rows and books collide in every way.
const CELLS = {
  id: ['', '1', '2', '3', '4'],
  title: ['Tides', 'Tides', 'TIDES', 'Tides II', 'Bread', ''],
  author: ['', 'Mo Reed', 'Mo Reed', 'Al Wick'],
  isbn: ['', '', '9781999900113', '9781999900229', 'shelf-1'],
  publisher: ['', 'North Press', 'East Books'],
  pages: ['', '100', '200'],
  price: ['', '5', '6'],
  asin: ['', 'B0A', 'B0B'],
  year: ['', '1990', '2005'],
};
type Row = Partial<Record<keyof typeof CELLS, string>>;
const FIELDS = ['title', 'author', 'isbn', 'publisher', 'pages', 'price'] as const;
const OPTIONAL = Object.keys(CELLS).filter((name) => name !== 'title') as (keyof Row)[];

const anyRow = fc.record(
  Object.fromEntries(Object.entries(CELLS).map(([name, all]) => [name, fc.constantFrom(...all)])),
) as fc.Arbitrary<Required<Row>>;
const anyFile = fc
  .tuple(fc.subarray(OPTIONAL), fc.array(anyRow, { minLength: 1, maxLength: 8 }))
  .map(([some, all]) => {
    const columns = ['title', ...some] as const;
    const rows = all.map((row): Row =>
      Object.fromEntries(columns.map((name) => [name, row[name]])),
    );
    const text = [columns, ...rows.map((row) => Object.values(row))].join('\n');
    return { rows, text };
  });

const holds = (book: Book, row: Row) =>
  FIELDS.every(
    (name) => !row[name] || row[name].toLowerCase() === String(book[name]).toLowerCase(),
  );

/** Whether each row can be given a book of its own that holds it. */
function canPair([row, ...rest]: Row[], books: Book[]): boolean {
  if (!row) return true;
  return books.some((book, place) => holds(book, row) && canPair(rest, books.toSpliced(place, 1)));
}

describe.each(databaseKinds)('any import on %s', (kind) => {
  let store: TestCatalogue;
  beforeAll(async () => void (store = await openCatalogue(kind)));
  afterAll(() => store?.close());

  const numRuns = kind === 'sqlite' ? 100 : 30;

  it('stores each row or names it, and changes no book unreported', async () => {
    const losesNothing = fc.asyncProperty(
      anyFile,
      anyFile,
      fc.boolean(),
      async (seed, file, byId) => {
        await store.reset();
        await store.run(seed.text);
        const before = await store.books();
        const match = byId && file.rows[0]?.id !== undefined ? 'id' : undefined;
        const rehearsal = await store.run(file.text, { match, dryRun: 'true' });
        const report = await store.run(file.text, { match });
        const books = await store.books();
        expect(rehearsal).toEqual(report);

        const { errors, warnings, updates = [] } = report;
        const named = [
          ...errors,
          ...warnings.filter(({ message }) => /repeats|ISBN/.test(message)),
        ];
        const unnamed = file.rows.filter(
          (row, place) =>
            Object.values(row).some(Boolean) && !named.some(({ line }) => line === place + 2),
        );
        expect(canPair(unnamed, books)).toBe(true);
        for (const old of before) {
          const listed = updates
            .filter(({ book }) => book === old.id)
            .flatMap(({ fields }) => fields);
          const now = books.find(({ id }) => id === old.id)!;
          expect(listed).toEqual(
            expect.arrayContaining(FIELDS.filter((name) => now[name] !== old[name])),
          );
        }
      },
    );
    await fc.assert(losesNothing, { seed: 1, numRuns });
  });

  it('changes nothing when a file is imported again', async () => {
    const canBeRepeated = fc.asyncProperty(anyFile, async ({ text }) => {
      await store.reset();
      const first = await store.run(text);
      const books = await store.books();
      expect(await store.run(text)).toMatchObject({
        created: 0,
        updated: 0,
        rejected: first.rejected,
      });
      expect(await store.books()).toEqual(books);
    });
    await fc.assert(canBeRepeated, { seed: 1, numRuns });
  });
});
