import assert from 'node:assert/strict';
import { type Book, MAX_COUNT } from 'bookend/book-store-api';
import { request } from 'undici';
import { median } from '../support/figures.js';
import type { Server } from '../support/server.js';
import { bookAt, NEEDLE_WORD, needleIds } from './books.js';

const BOOKS = '/restapi/books';
const WARM_UP = 500;
const SAMPLES = 1000;
const PAGE = 100;
const LONGEST_PAGE = 1000;

/** Requests, each with the answer, and any X-Total-Count, that it must get. */
type Cases = readonly (readonly [path: string, answer: Book | Book[], total?: number])[];

interface Read {
  readonly name: string;
  /** A query that an earlier Bookend may refuse. */
  readonly needs?: string;
  cases(server: Server, size: number): Cases | Promise<Cases>;
}

async function get(
  server: Server,
  path: string,
): Promise<{ text: string; next?: string; total?: number }> {
  const { statusCode, headers, body } = await request(server.url + path);
  const text = await body.text();
  assert.equal(statusCode, 200, `${path}: ${text}`);
  const total = headers['x-total-count'];
  return {
    text,
    next: /^<(.+)>/.exec(String(headers.link))?.[1],
    total: total === undefined ? undefined : Number(total),
  };
}

function idsInOrder(size: number, keyOf: (book: Book) => string | number): number[] {
  const entries = Array.from({ length: size }, (_, place) => ({
    id: place + 1,
    key: keyOf(bookAt(place + 1, size)),
  }));
  // The sort is stable, so ties stay in the order of their ids.
  return entries.sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key)).map(({ id }) => id);
}

/** Walks the whole list, checking its order, and keeps the cursors of its second half. */
function deepPages(sort: string, keyOf: (book: Book) => string | number): Read {
  const cases = async (server: Server, size: number): Promise<Cases> => {
    const order = idsInOrder(size, keyOf);
    const deep: Cases[number][] = [];
    const limit = Math.min(LONGEST_PAGE, Math.floor(size / 10));
    let path: string | undefined = `${BOOKS}?sort=${sort}&limit=${limit}`;
    let passed = 0;
    for (; path !== undefined; passed += limit) {
      if (passed >= size / 2) {
        const books = order.slice(passed, passed + PAGE).map((id) => bookAt(id, size));
        deep.push([path.replace(/limit=\d+/, `limit=${PAGE}`), books]);
      }
      const { text, next } = await get(server, path);
      const ids = (JSON.parse(text) as Book[]).map(({ id }) => id);
      assert.deepEqual(ids, order.slice(passed, passed + limit));
      path = next;
    }
    assert.ok(passed >= size, `The list by ${sort} ends early`);
    return deep;
  };
  return { name: `Deep page by ${sort}`, cases };
}

function search(name: string, q: string): Read {
  const found = (size: number): Book[] => needleIds(size).map((id) => bookAt(id, size));
  return { name, cases: (_, size) => [[`${BOOKS}?q=${encodeURIComponent(q)}`, found(size)]] };
}

/** Every title begins with "The", so all books are equally good, and come in the order of ids. */
function commonWord(name: string, count: boolean): Read {
  const needs = `sort=relevance&count=${count}`;
  const cases = (_: Server, size: number): Cases => {
    const books = Array.from({ length: PAGE }, (__, place) => bookAt(place + 1, size));
    return [[`${BOOKS}?q=the&${needs}`, books, count ? Math.min(size, MAX_COUNT) : undefined]];
  };
  return { name, needs, cases };
}

async function knows(server: Server, query: string): Promise<boolean> {
  const { statusCode, body } = await request(`${server.url}${BOOKS}?${query}`);
  await body.dump();
  return statusCode !== 400;
}

export const READS: readonly Read[] = [
  {
    name: 'By id',
    cases: (_, size) =>
      Array.from({ length: WARM_UP + SAMPLES }, (__, turn) => {
        const id = 1 + ((turn * 104_729) % size);
        return [`${BOOKS}/${id}`, bookAt(id, size)];
      }),
  },
  deepPages('id', ({ id }) => id),
  deepPages('title', ({ title }) => title.toLowerCase().replaceAll('é', 'e')),
  deepPages('price', ({ price }) => price ?? 0),
  search('Rare prefix', NEEDLE_WORD.slice(0, 6)),
  search('"the" and a rare word', `the ${NEEDLE_WORD}`),
  commonWord('"the" by relevance', false),
  commonWord('The same, counted', true),
];

/**
 * The median milliseconds of each of `READS`, or NaN for one that an earlier Bookend lacks. Every
 * answer is checked, outside the timing.
 */
export async function timeReads(
  server: Server,
  size: number,
  isEarlier: boolean,
): Promise<number[]> {
  const medians: number[] = [];
  for (const read of READS) {
    if (isEarlier && read.needs && !(await knows(server, read.needs))) {
      medians.push(Number.NaN);
      continue;
    }
    const cases = await read.cases(server, size);
    assert.ok(cases.length > 0);
    const times: number[] = [];
    while (times.length < WARM_UP + SAMPLES) {
      for (const [path, answer, count] of cases) {
        const started = performance.now();
        const { text, total } = await get(server, path);
        times.push(performance.now() - started);
        assert.equal(text, JSON.stringify(answer));
        assert.equal(total, count);
      }
    }
    medians.push(median(times.slice(WARM_UP)));
  }
  return medians;
}
