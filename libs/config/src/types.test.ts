import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { load } from './config.fixture.js';
import { type SettingType, types } from './index.js';

const read = (type: SettingType, text: string) => load({ env: { A: text } }).getOptional('a', type);

const cases: [string, SettingType, Record<string, unknown>, string[]][] = [
  ['boolean', types.boolean, { ' YES ': true, on: true, 1: true, N: false }, ['ture', '2']],
  ['integer', types.integer(), { ' -12 ': -12 }, ['1.5', '1e3', '0x10', ' ', '9007199254740993']],
  ['bounded integer', types.integer(1, 5), { 1: 1, 5: 5 }, ['0', '6']],
  ['number', types.number(0), { '.5': 0.5, '1e2': 100 }, ['0,5', '-1', 'NaN', '1e999']],
  ['port', types.port, { 0: 0, 65535: 65_535 }, ['65536', 'tcp://10.0.0.1:80']],
  ['duration', types.duration, { 250: 250, '1.5s': 1500, '2 m': 120_000 }, ['-1', '5x', 's']],
  [
    'ISO 8601 duration',
    types.duration,
    { PT5S: 5000, 'pt0.25s': 250, 'PT1,5M': 90_000, P1DT1H1M1S: 90_061_000, P1W: 604_800_000 },
    ['P', 'PT', 'P1DT', 'P1M', 'P1Y', 'P5S', '-PT1S', 'PT1S1M', `P${'9'.repeat(20)}D`],
  ],
  ['bytes', types.bytes, { 512: 512, '2kB': 2000, '1MiB': 1_048_576 }, ['1M', 'lots']],
  ['url', types.url, { 'http://a/b ': 'http://a/b' }, ['localhost:8080', 'http://', '/a']],
  ['oneOf', types.oneOf(['json', 'pretty']), { JSON: 'json' }, ['xml']],
  ['list', types.list(), { 'a, b,,c\\,d': ['a', ' b', 'c,d'], ',,': undefined }, []],
  ['list of ports', types.list(types.port), { '1, 2': [1, 2] }, ['1,x']],
  ['JSON', z.string().transform((text) => JSON.parse(text)), { 1: 1, null: undefined }, ['{']],
];

describe.each(cases)('%s', (_, type, accepted, refused) => {
  it('converts good text and refuses the rest', () => {
    for (const [text, value] of Object.entries(accepted)) expect(read(type, text)).toEqual(value);
    for (const text of refused) expect(() => read(type, text), text).toThrow('(variable A)');
  });
});

it('names the item of a list that is wrong', () => {
  expect(() => read(types.list(types.integer(1)), '1,0')).toThrow(
    'item 2 must be a whole number of at least 1',
  );
});
