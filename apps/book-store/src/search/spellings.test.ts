import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { databaseKinds } from '../../../../test/support/databases.js';
import { type OpenFinder, openFinder } from './finder.fixture.js';

/** Each spelling, as a search, finds each of the others within a title. */
const ALIKE = [
  ['J.K. Rowling', 'J. K. Rowling', 'jk rowling', 'J K Rowling', 'J.K.Rowling'],
  ['J.R.R. Tolkien', 'J. R. R. Tolkien', 'JRR Tolkien', 'J.R.R.Tolkien'],
  ['Spider-Man', 'spiderman', 'Spider Man', 'Spider–Man', 'Spi\u00adderman'],
  ['Da Vinci', 'DaVinci'],
  ['Catch-22', 'catch22', 'Catch 22'],
  ['R2-D2', 'r2d2', 'R2 D2'],
  ['20,000 Leagues', '20000 leagues'],
  ['Eleanor & Park', 'eleanor and park', 'Eleanor&Park', 'Eleanor + Park'],
  ['Hawaiʻi', 'hawaii', "Hawai'i", 'Hawai‘i', 'Hawai’i', 'Hawai`i', 'Hawai´i', 'Hawaiʼi'],
  ['Qurʾān', 'quran'],
  ['أَلْفُ لَيْلَةٍ', 'ألف ليلة', 'الف ليله', 'ألـــف ليلة'],
  ['إسلام', 'اسلام', 'ٱسلام'],
  ['مُؤْمِن', 'مومن'],
  ['سماء', 'سما'],
  ['مسئول', 'مَسْؤُول', 'مسوول'],
  ['شئون', 'شؤون'],
  ['١٩٨٤', '1984', '۱۹۸۴'],
  ['בְּרֵאשִׁית', 'בראשית'],
  ['תנ״ך', 'תנ"ך', 'תנך'],
  ['C#', 'c♯'],
];

/** A title, the searches that find it, and those that do not. */
const TITLES: [string, string[], string[]][] = [
  ['แฮร์รี่พอตเตอร์กับศิลาอาถรรพ์', ['ศิลา', 'พอตเตอร์', 'แฮร'], ['ลาศิ']],
  ['ປະຫວັດສາດລາວ', ['ລາວ'], ['ວາລ']],
  ['ប្រវត្តិសាស្ត្រខ្មែរ', ['ខ្មែរ'], []],
  ['ノルウェイの森', ['ウェイ', 'の森', 'ﾉﾙｳｪｲ', '森'], ['イェウ']],
  ['ハリー・ポッターとけんじゃのいし', ['けんじゃ', 'ハリーポッター', 'ポッター'], ['けんしゃ']],
  ['Python入門ガイド', ['python', '入門', 'ガイド', 'python入門'], []],
  ['The C++ Language', ['C++', 'c', 'c++ lang'], ['C#']],
  ['Effective C++11', ['c++', 'c++11', 'C++ 11'], []],
  ['Cooking with Cats', ['c'], ['C++', 'C#']],
  ['Pro .NET', ['.net', 'net'], []],
  ['ASP.NET Core', ['.NET', 'asp.net', 'aspnet', 'asp net'], []],
  ['Networks', ['net'], ['.NET']],
  ["Ender's Game", ['enders', 'ender', 'ender’s'], []],
  ['AT&T', ['att', 'at&t', 'at and t'], []],
  ['Fahrenheit451', ['451'], []],
  ['Salt Pepper', ['salt & pepper'], []],
  ['A Lone Wolf', ['alonewolf'], ['alone']],
  ['Boxed Set 1-3', ['1-3'], ['13']],
  ['?', ['?'], ['!']],
];
const WITH_ISBN = { title: 'Frankenstein', isbn: '0-14-143947-5' };
const MISPRINTED = { title: 'Misprint', isbn: '9780141439472' };
const BY_INITIALS = { title: 'Fevre Dream', author: 'George R.R. Martin' };
const within = (spelling: string) => `On ${spelling} Today`;

describe.each(databaseKinds)('spellings on %s', (kind) => {
  let store: OpenFinder;
  beforeAll(async () => {
    const titles = [...ALIKE.flat().map(within), ...TITLES.map(([title]) => title), '0141439475'];
    store = await openFinder(kind, [
      ...titles.map((title) => ({ title })),
      WITH_ISBN,
      MISPRINTED,
      BY_INITIALS,
    ]);
  });
  afterAll(() => store?.close());

  /** Every order finds the same books. */
  async function titlesFor(q: string) {
    const titles = (await store.all({ q })).map(({ title }) => title);
    const byTitle = (await store.all({ q, sort: 'title' })).map(({ title }) => title);
    expect(byTitle.toSorted(), q).toEqual(titles.toSorted());
    return titles;
  }

  it.each(ALIKE)('finds %s however either side writes it', async (...spellings) => {
    for (const q of spellings)
      expect(await titlesFor(q), q).toEqual(expect.arrayContaining(spellings.map(within)));
  });

  it.each(TITLES)('finds %s by %j, and not by %j', async (title, finders, others) => {
    for (const q of finders) expect(await titlesFor(q), q).toContain(title);
    for (const q of others) expect(await titlesFor(q), q).not.toContain(title);
  });

  it.each([
    '9780141439471',
    '978-0-14-143947-1',
    '978 0 14 143947 1',
    'ISBN 0-14-143947-5',
    'isbn13: 978 0141439471',
    'ISBN 10 0141439475 (pbk.)',
    'urn:isbn:9780141439471',
    '141439475',
  ])('finds a book by the ISBN %s', async (q) => {
    expect(await titlesFor(q)).toEqual([WITH_ISBN.title]);
  });

  it.each(['grr martin', 'G.R.R. Martin', 'george rr martin'])(
    'finds an author by %s',
    async (q) => {
      expect(await titlesFor(q)).toEqual([BY_INITIALS.title]);
    },
  );

  it('finds a misprinted ISBN as it was stored, and a title that looks like an ISBN', async () => {
    expect(await titlesFor(MISPRINTED.isbn)).toEqual([MISPRINTED.title]);
    expect(await titlesFor('0141439475')).toEqual([WITH_ISBN.title, '0141439475']);
  });

  it('takes any mixture of signs and scripts, and finds a title by itself', async () => {
    const pieces = [
      ...`ac1 '"\\%_=+#.&*:()-,ʻ森のศั`.split(''),
      '.net',
      '++',
      'ـ',
      'ء',
      '😀',
      '𠮷',
      'ﷺ',
    ];
    let seed = 1;
    const piece = () => pieces[(seed = (seed * 48_271) % 2_147_483_647) % pieces.length];
    const titles = Array.from({ length: 60 }, (_, n) =>
      Array.from({ length: 2 + (n % 9) }, piece).join(''),
    )
      .filter((title) => title.trim())
      .concat('x'.repeat(200), 'のศ'.repeat(100), 'a b '.repeat(50), 'ﷺ'.repeat(200));
    await store.add(titles.map((title) => ({ title })));
    for (const title of titles) expect(await titlesFor(title), title).toContain(title);
  });
});
