import { basename, join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { startBookStore } from '../support/book-store.js';
import { createDatabase, databaseKinds } from '../support/databases.js';
import { ROOT } from '../support/environment.js';
import { launch, mainOf } from '../support/processes.js';

type Edit = [file: string, before: string, added: string];

const answer: Edit = ['book.ts', '  title: z.string(),', 'subtitle: z.string().nullable(),'];
const draft: Edit = ['book.ts', '  title: text(1000)', 'subtitle: text(500).nullish(),'];
const entity: Edit = [
  'book.entity.ts',
  "  @Column('text') title",
  "@Column('text', { nullable: true }) subtitle!: string | null;",
];

const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), (path) => ts.sys.readFile(path));
const { options } = ts.parseJsonConfigFileContent({ ...config, include: [] }, ts.sys, ROOT);
const parsed = new Map<string, ts.SourceFile>();

/** The compiler's complaints about the contract, the entity and the file that joins them. */
function complaintsAfter(edits: Edit[]): string {
  const host = ts.createCompilerHost(options);
  host.getSourceFile = (path, version) => {
    const own = edits.filter(([file]) => basename(path) === file);
    if (own.length === 0 && parsed.has(path)) return parsed.get(path);
    const text = own.reduce(
      (source, [, before, added]) => source.replace(before, `${added}\n${before}`),
      ts.sys.readFile(path) ?? '',
    );
    const file = ts.createSourceFile(path, text, version);
    if (own.length === 0) parsed.set(path, file);
    return file;
  };
  const program = ts.createProgram(
    [join(ROOT, 'apps/book-store/src/books/book-fields.ts')],
    options,
    host,
  );
  return program
    .getSourceFiles()
    .filter(({ fileName }) => /\/book(\.entity|-fields)?\.ts$/.test(fileName))
    .flatMap((file) => program.getSemanticDiagnostics(file))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))
    .join('\n');
}

it('compiles with a field in both the contract and the entity', () => {
  expect(complaintsAfter([answer, draft, entity])).toBe('');
});

it('compiles with a relation that only the entity has', () => {
  const relation: Edit = [entity[0], entity[1], 'reviews!: { stars: number }[];'];
  expect(complaintsAfter([relation])).toBe('');
});

it.each([
  ['the entity', [answer, draft]],
  ['the contract', [entity]],
  ["the contract's answer", [draft, entity]],
  ["the contract's draft", [answer, entity]],
])('does not compile with a field that is missing from %s', (_, edits) => {
  expect(complaintsAfter(edits)).toContain('subtitle');
});

it.each(databaseKinds)('does not start on %s with a field that no migration made', async (kind) => {
  await using database = await createDatabase(kind);
  await (await startBookStore(database.url)).stop();
  await database.query('ALTER TABLE book DROP COLUMN pages');
  const env = { DATABASE_URL: database.url, MP_CONFIG_PROFILE: 'dev', DATABASE_TIMEOUT: '30s' };
  await using running = launch(process.execPath, [mainOf('book-store')], { env });
  expect(await running.exited).toBe(1);
  expect(running.output()).toMatch(/The entity BookEntity needs a migration.*pages/);
});
