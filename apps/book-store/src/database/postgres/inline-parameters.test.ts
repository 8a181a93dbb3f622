import fc from 'fast-check';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { lacksPostgres, POSTGRES_URL } from '../../../../../test/support/databases.js';
import { inlineParameters } from './inline-parameters.js';

describe('inlineParameters', () => {
  it('puts each value wherever its number stands, and reads no value as SQL', () => {
    const values = ['$2', "it's $& \\", null, 4, 5, 6, 7, 8, 9, 10];
    expect(inlineParameters('$1,$2,$3,$10,$1', values)).toBe(
      String.raw` E'$2', E'it''s $& \\',NULL, E'10', E'$2'`,
    );
  });

  it.each(['$0', '$2'])('leaves %s, which has no value, for the server to refuse', (sql) => {
    expect(inlineParameters(sql, ['x'])).toBe(sql);
  });

  it.each(["' $1", "E'\\' $1", '" $1', '/* $1', '$$ $1'])(
    'puts no value in %s, which the value could close',
    (sql) => expect(inlineParameters(sql, ['x'])).toBe(sql),
  );

  it('refuses a comment within a comment, rather than mistake where it ends', () => {
    expect(() => inlineParameters('/* /* */ $1 */', ['x'])).toThrow(/comment/);
  });

  it('refuses a NUL, at which the server would take the message to end', () => {
    expect(() => inlineParameters('$1', ['a\0b'])).toThrow(/NUL/);
  });
});

describe.skipIf(lacksPostgres).each(['on', 'off'])(
  'PostgreSQL, with standard_conforming_strings %s,',
  (setting) => {
    const client = new pg.Client(POSTGRES_URL);
    beforeAll(async () => {
      await client.connect();
      await client.query(`SET standard_conforming_strings = ${setting}`);
    });
    afterAll(() => client.end());

    async function select(list: string, values: unknown[]) {
      const text = inlineParameters(`SELECT ${list}`, values);
      return (await client.query({ text, rowMode: 'array' })).rows[0];
    }

    const SYNTAX = [
      "'",
      '"',
      '\\',
      '$1',
      '$2',
      '$$',
      '$a$',
      '$é$',
      '$&',
      '--',
      '/*',
      '*/',
      "E'",
      ';',
      ',',
      '{',
      '}',
      'NULL',
      ' ',
      '\n',
      '\r',
      '\u2028',
      '😀',
    ];
    const character = fc.string({ unit: 'binary', maxLength: 1 }).filter((each) => each !== '\0');
    const text = fc.string({
      unit: fc.oneof({ arbitrary: fc.constantFrom(...SYNTAX), weight: 4 }, character),
    });

    it('gives back any text as it was given: alone, in a list, in JSON and as bytes', async () => {
      const comesBack = fc.asyncProperty(text, text, async (one, other) => {
        const values = [one, [one, other], { other }, Buffer.from(other)];
        expect(await select('$1::text, $2::text[], $3::json, $4::bytea', values)).toEqual(values);
      });
      await fc.assert(comesBack, { seed: 1, numRuns: 300 });
    });

    // Each is an item of a SELECT list, with the value it must have, and looks as if it held $1.
    const DECOYS = [
      [`'$1'`, '$1'],
      [`'it''s $1 --'`, "it's $1 --"],
      [`E'\\' $1'`, "' $1"],
      [`e'\\\\'`, '\\'],
      [`'\\'`, '\\'],
      [`name'\\'`, '\\'],
      [`$$ ' $1 $$`, " ' $1 "],
      [`$a$ $$ $1 $a$`, ' $$ $1 '],
      [`$é$ $1 $é$`, ' $1 '],
      [`0 AS "a""' $1"`, 0],
      [`0 AS a$1`, 0],
      [`0 AS é$1`, 0],
      [`0 AS é$$`, 0],
      [`0 /* ' $1 */`, 0],
      [`0 -- ' $1\n`, 0],
      [`0 -- $1\r`, 0],
      [`0 -- \u2028 $1\n`, 0],
    ] as const;

    it.each(DECOYS)('finds a value only beside %j, not within it', async (decoy, meaning) => {
      const keepsApart = fc.asyncProperty(text, async (value) => {
        const row = await select(`${decoy}, $1::text, ${decoy}`, [value]);
        expect(row).toEqual([meaning, value, meaning]);
      });
      await fc.assert(keepsApart, { seed: 1, numRuns: 20 });
    });
  },
);
