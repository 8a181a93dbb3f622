import { loadConfig } from 'bookend/config';
import { systemClock } from 'bookend/platform';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { lacksPostgres, POSTGRES_URL } from '../../../../../test/support/databases.js';
import { inCents } from '../../books/book.entity.js';
import { DatabaseSettings } from '../database.settings.js';
import { PostgresEngine } from './postgres-engine.js';

const controls = Array.from({ length: 31 }, (_, code) => String.fromCharCode(code + 1));
const unit = fc.constantFrom(
  ...controls,
  '\\',
  '\\N',
  '\\v',
  '\\.',
  'N',
  'v',
  '"',
  "'",
  ' ',
  '\x7f',
  'é',
  '\u2028',
  '😀',
);
const text = fc.option(fc.string({ unit, maxLength: 8 }));
const cents = fc.option(fc.oneof(fc.nat(999_999_999), fc.nat(200)));
const row = fc.record({ first: text, price: cents, last: text }, { noNullPrototype: true });

it.skipIf(lacksPostgres)('gives the text that JSON.stringify would', async () => {
  const settings = loadConfig({ env: { DATABASE_URL: POSTGRES_URL }, argv: [] }).read(
    DatabaseSettings,
  );
  const engine = new PostgresEngine(settings, systemClock);
  const query = engine.jsonQuery([
    { name: 'first', sql: 'first', isText: true },
    { name: 'price', sql: inCents.fromInSql.postgres('price'), isText: false },
    { name: 'last', sql: 'last', isText: true },
  ]);
  const property = fc.asyncProperty(fc.array(row), async (rows) => {
    const sql = 'SELECT * FROM json_to_recordset($1) AS (first text, price integer, last text)';
    const { count, json } = await query(sql, [JSON.stringify(rows)]);
    expect({ count, json: json.toString() }).toEqual({
      count: rows.length,
      json: JSON.stringify(rows.map((each) => ({ ...each, price: inCents.from(each.price) }))),
    });
  });
  const examples = ['', '\x01'.repeat(20_000)].map((all) => [
    [{ first: all, price: 0, last: all }],
  ]);
  await fc
    .assert(property, { seed: 1, numRuns: 300, examples: examples as any })
    .finally(() => engine.close());
});
