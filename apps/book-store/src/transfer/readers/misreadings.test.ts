import { describe, expect, it } from 'vitest';
import writeExcelFile from 'write-excel-file/node';
import { read } from '../import.fixture.js';

const csv = (lines: string) => `${lines.replaceAll(' / ', '\n')}\n`;
const titlesIn = async (lines: string) => (await read(csv(lines))).books.map(({ title }) => title);
const saying = (text: string) => ({ message: expect.stringContaining(text) });

describe('the first header', () => {
  it.each([
    'Title,Author / Emma,Austen / Title,Author,Price / Dune,Herbert,4',
    'Title,Year / Emma,1815 / Title,Author / Dune,Herbert',
    'Title / Emma / Title,Author / Dune,Herbert',
    'Stock / Title;Author / Emma;Austen / Title;Author;Price / Dune;Herbert;4',
  ])('wins over a richer one in %s', async (lines) => {
    expect(await titlesIn(lines)).toEqual(['Emma', 'Dune']);
  });

  it.each([
    'Title,My shelf',
    'Title:,My shelf / Room:,Attic',
    'Title,My shelf / Exported on,Monday',
    'Title,My shelf / Author,Bo Marsh',
    'Title,, / My shelf,,',
  ])('is not the note %s', async (note) => {
    expect(await titlesIn(`${note} / Title,Author,Price / Dune,Herbert,4`)).toEqual(['Dune']);
  });

  it('has one warning for all the rows above it', async () => {
    const { warnings } = await read(csv('a,b / c,d / e,f / Title,Author / Dune,Herbert'));
    expect(warnings).toEqual([{ line: 1, ...saying('lines 1 to 3 are above the header') }]);
  });
});

describe('a second header with one known column', () => {
  it.each([
    'Creator,Title / Herbert,Dune',
    'Penned by,Title / Herbert,Dune',
    'Title,Year / Dune,1965',
    'Title,Room,Box / Dune,Attic,B',
  ])('is followed in %s', async (second) => {
    expect((await read(csv(`Title,Author / Emma,Austen / ${second}`))).books).toEqual([
      { title: 'Emma', author: 'Austen' },
      { title: 'Dune' },
    ]);
  });

  it('is not a book called Title, nor a cell that says Title', async () => {
    const lines = 'Title,Author,Kind / Title,Ann Field,Novel / Emma,Austen,Title / Title,Bo,1';
    expect(await titlesIn(lines)).toEqual(['Title', 'Emma', 'Title']);
  });

  it('is reported where it cannot be told from a book', async () => {
    const { warnings } = await read(csv('Title,Author / Emma,Austen / Title,Room / Dune,Attic'));
    expect(warnings).toEqual([{ line: 3, ...saying('may be another header') }]);
  });
});

describe('authors', () => {
  it.each([
    ['Author Last Name,Author First Name,Author 2', 'Marsh,Bo,Cy Vale', 'Bo Marsh, Cy Vale'],
    ['Author,Author 2 First Name,Author 2 Last Name', 'Bo Marsh,Cy,Vale', 'Bo Marsh, Cy Vale'],
    ['Author 1,Author 2,First name,Surname', 'B. Marsh,Cy Vale,Bo,Marsh', 'B. Marsh, Cy Vale'],
    ['Author,First name,Surname,Co-author', ',Bo,Marsh,Cy Vale', 'Bo Marsh, Cy Vale'],
    ['Author,First name,Surname,Co-author', 'B. Marsh,Bo,Marsh,Cy Vale', 'B. Marsh, Cy Vale'],
    ['Author,Author name,Co-author', ',Bo Marsh,Cy Vale', 'Bo Marsh, Cy Vale'],
    ['Author,Surname', 'Bo,Marsh', 'Bo Marsh'],
    ['Author,Surname', 'Bo Marsh,MARSH', 'Bo Marsh'],
    ['Author,Surname', 'Johnny,John', 'Johnny John'],
    ['Author,Surname', ',Homer', 'Homer'],
    ['Author,First name', 'Marsh,Bo', 'Bo Marsh'],
    ['Author,First name', '"Marsh, Bo",Bo', 'Marsh, Bo'],
  ])('are whole in %s: %s', async (header, cells, author) => {
    const { books } = await read(`Title,${header}\nEmma,${cells}\n`);
    expect(books).toEqual([{ title: 'Emma', author }]);
  });

  it('have their surname once in JSON', async () => {
    const file = ['Bo', 'Bo Marsh'].map((author) => ({ title: 'A', author, surname: 'Marsh' }));
    const { books } = await read(JSON.stringify(file));
    expect(books.map(({ author }) => author)).toEqual(['Bo Marsh', 'Bo Marsh']);
  });

  it('are read from all the columns under a merged header', async () => {
    const header = ['Title', { value: 'Author', columnSpan: 2 }, null, 'Pages'];
    const rows: any[][] = [header, ['Emma', 'Jane', 'Austen', 1], header, ['It', 'S.', 'King', 2]];
    const { books } = await read(await writeExcelFile(rows).toBuffer());
    expect(books.map(({ author }) => author)).toEqual(['Jane Austen', 'S. King']);
  });

  it.each([
    '{"Bront\\u00eb":[{"title":"Poems"}],"Keats":[{"title":"Poems"}]}',
    '{"authors":{"Brontë":{"books":[{"title":"Poems"}]},"Keats":{"books":[{"title":"Poems"}]}}}',
  ])('can be the keys of %s', async (file) => {
    const { identities, ignoredColumns, warnings } = await read(file);
    expect(identities[0]).not.toEqual(identities[1]);
    expect(ignoredColumns).toEqual(['(key)']);
    expect(warnings).toMatchObject([saying('"(key)"')]);
    const { books } = await read(file, { columns: ['author:(key)'] });
    expect(books.map(({ author }) => author)).toEqual(['Brontë', 'Keats']);
  });

  it.each([
    csv('Title,Author,Creator,Notes / Emma,,Austen, / Dune,,Herbert,'),
    csv('Title,Author,Creator / Emma,,Austen / Title,Author / Dune,Herbert'),
    '[{"title":"Emma","author":null,"Creator":"Austen"}]',
  ])('are missed where their column is empty (%#)', async (file) => {
    expect((await read(file)).warnings).toContainEqual({
      line: 1,
      ...saying('ignored: "Creator". If one of them holds the authors'),
    });
  });

  it.each(['Emma,,Austen / Dune,Herbert,', 'Emma,,'])('are not missed in %s', async (rows) => {
    expect((await read(csv(`Title,Author,Creator / ${rows}`))).warnings).toEqual([]);
  });
});

describe('two stray quotes', () => {
  it.each([
    ['Persuasion,",4 / Sanditon,",3', 'lines 2 to 3'],
    ['"Emma,Austen,5 / Dune,Herbert,4 / The 12",King,3', 'lines 2 to 4'],
    ['Emma,Austen," / Dune,Herbert,"', 'lines 2 to 3'],
    [',",4 / Sanditon,",3', 'lines 2 to 3'],
  ])('are reported in %s', async (rows, lines) => {
    const { warnings } = await read(csv(`title,author,shelf / ${rows} / Z,Y,1`));
    expect(warnings).toEqual([{ line: 2, ...saying(lines) }]);
  });

  it.each([
    'title,author,description / "Two / lines",Bo,"Far, far / away, and back"',
    'id,title,description,isbn,publisher,language,author,price,pages / 1,"A, / B",,,,,Bo,,',
  ])('are not suspected in %s', async (lines) => {
    expect(await read(csv(lines))).toMatchObject({ read: 1, warnings: [] });
  });
});

it("prefers Zotero's count of pages to its place within a work", async () => {
  expect((await read(csv('Title,Pages,Num Pages / A,35,600'))).books).toEqual([
    { title: 'A', pages: 600 },
  ]);
});

it.each(['Volume', 'Vol.', 'Part No', 'Issue', 'Edition', 'Subtitle', 'series_index', 'Band'])(
  'counts %s among the identifiers of a row',
  async (name) => {
    const [first, second] = (await read(csv(`Title,${name} / A,1 / A,2`))).identities;
    expect(first?.identifiers).not.toBe(second?.identifiers);
  },
);
