import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { TestIssuer } from 'bookend/auth/testing';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { openBookStore, type OpenBookStore } from './support/book-store.js';
import { freePort, temporaryFolder } from './support/environment.js';
import { httpServer } from './support/probed-servers.js';
import { bookend, launch, mainOf } from './support/processes.js';

const folder = temporaryFolder();
let store: OpenBookStore;
let token: string;
beforeAll(async () => {
  const issuer = new TestIssuer();
  token = issuer.token({ upn: 'ada', groups: ['ADMIN'] });
  store = await openBookStore('sqlite', { MP_CONFIG_PROFILE: undefined, ...issuer.env });
});
afterAll(async () => {
  await store?.close();
  folder.remove();
});

const run = (...args: string[]) =>
  bookend(args, {
    cwd: folder.path,
    env: { BOOKEND_TOKEN: token, BOOK_STORE_PORT: `${store.port}` },
  });
function file(name: string, text: string) {
  writeFileSync(join(folder.path, name), text);
  return name;
}
const textOf = (name: string) => readFileSync(join(folder.path, name), 'utf8');

it('imports a file, after a dry run that changes nothing', async () => {
  const books = file('books.csv', 'Title;Price;Shelf\nEmma;7,50;A\n=Dune;9;B\n');
  const summary =
    'Ignored columns: Shelf\nRead 2 rows: 2 created, 0 updated, 0 unchanged, 0 rejected.\n';
  expect(await run('import', '--dry-run', books)).toEqual({
    code: 0,
    output: `${summary}This was a dry run: nothing was changed.\n`,
  });
  expect(await run('import', books)).toEqual({ code: 0, output: summary });
});

it('exports to a file by its extension, or to standard output', async () => {
  expect((await run('export', '-o', 'all.json')).code).toBe(0);
  expect(JSON.parse(textOf('all.json'))).toEqual(await store.listAll());
  const { code, output } = await run('export');
  expect([code, output]).toEqual([0, expect.stringContaining("\r\n2,'=Dune,,,,,,9,\r\n")]);
});

it('matches by id and reads named columns, and lists what it changed', async () => {
  const edited = file('edited.csv', 'No.,Work,By\n2,=Dune,Frank Herbert\n');
  const columns = ['id:No.', 'title:Work', 'author:By'].flatMap((each) => ['--column', each]);
  expect(await run('import', '--match', 'id', ...columns, edited)).toEqual({
    code: 0,
    output: expect.stringMatching(/^Updates:\n {2}line 2: book 2: author from nothing to "Frank H/),
  });
});

it('reads standard input, lists rejected rows and exits with 1', async () => {
  const args = [mainOf('cli'), 'import', '-', '--url', store.url, '--token', token];
  await using running = launch(process.execPath, args, { stdio: 'pipe' });
  running.child.stdin!.end('title,price\nEmma,7.5\nPersuasion,cheap\u001B[2J\n,3\n');
  expect(await running.exited).toBe(1);
  expect(running.output()).toMatch(/^Warnings:\n {2}line 3: price "cheap \[2J" must be an amount/);
  expect(running.output()).toContain('Rejected:\n  line 4: title is required');
  expect(running.output()).toContain('1 created, 0 updated, 1 unchanged, 1 rejected.');
});

it('says how far an import got', async () => {
  const { code, output } = await run('import', file('broken.csv', 'title\nSanditon\n"Unclosed\n'));
  expect(code).toBe(1);
  expect(output).toMatch(/1 created[^]*line 3 opens a quote.* safe to repeat/);
});

it.each([
  ['a missing file', ['absent.csv'], /^Cannot read absent.csv: there is no such file\.\n$/],
  [
    'no token',
    ['large.csv', '--token', ''],
    /^The service answered 401\..* --token or BOOKEND_TOKEN\.\n$/,
  ],
])('explains %s in one line', async (_case, args, message) => {
  file('large.csv', `title\n${'Emma\n'.repeat(2_000_000)}`);
  expect(await run('import', ...args)).toEqual({ code: 1, output: expect.stringMatching(message) });
});

it('says so when no service answers', async () => {
  expect(await run('export', '--url', `http://127.0.0.1:${await freePort()}`)).toEqual({
    code: 1,
    output: expect.stringMatching(/^Nothing answers at .* give --url\.\n$/),
  });
});

it('keeps the older file when an export breaks off', async () => {
  await using server = await httpServer((_request, response) => {
    response.writeHead(200, { 'content-type': 'text/csv' });
    response.write('id,title\r\n', () => response.socket!.end());
  });
  const backup = file('backup.csv', 'older');
  expect(await run('export', '-o', backup, '--url', `http://127.0.0.1:${server.port}`)).toEqual({
    code: 1,
    output: expect.stringContaining('backup.csv was not written'),
  });
  expect(textOf(backup)).toBe('older');
  expect(readdirSync(folder.path).filter((name) => name.startsWith('backup'))).toEqual([backup]);
});
