import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { failureOf, fromFile } from '../config.fixture.js';
import { parseDotenv } from './dotenv.js';
import { parseProperties } from './properties.js';
import { parseYaml } from './yaml.js';

const valuesOf = (settings: { key: string; value: string }[]) =>
  Object.fromEntries(settings.map(({ key, value }) => [key, value]));

describe('.properties', () => {
  it.each([
    ['# one\n  ! two\na=1 # kept', { a: '1 # kept' }],
    ['a = 1 \nb:2\nc 3\nd', { a: '1 ', b: '2', c: '3', d: '' }],
    ['a\\=b\\ c=1', { 'a=b c': '1' }],
    ['a=one,\\\n   two', { a: 'one,two' }],
    ['a=x\\\\\nb=2', { a: 'x\\', b: '2' }],
    ['# not continued\\\na=1', { a: '1' }],
    ['a=\\t\\n\\r\\f\\u00e9\\q', { a: '\t\n\r\féq' }],
    ['a=1\na=2', { a: '2' }],
  ])('reads %j', (text, expected) => {
    expect(valuesOf(parseProperties(text))).toEqual(expected);
  });
});

describe('YAML', () => {
  it.each([
    ['a:\n  b: 1\n  c.d: x', { 'a.b': '1', 'a.c.d': 'x' }],
    ['a: 1.10\nb: 007\nc: no', { a: '1.10', b: '007', c: 'no' }],
    ['a:\nb: ~\nc: null\nd: "null"', { a: '', b: '', c: '', d: 'null' }],
    ['a: [x, "y,z"]\nb: []', { a: 'x,y\\,z', b: '' }],
    ['a:\n  - b: 1\n  - b: 2', { 'a[0].b': '1', 'a[1].b': '2' }],
    ['"%dev":\n  a: 1', { '%dev.a': '1' }],
    ['a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}', { 'a.x': '1', 'a.y': '2', 'b.x': '1', 'b.y': '3' }],
    ['a: ${b:c}', { a: '${b:c}' }],
    ['---\n# nothing yet\n', {}],
    ['', {}],
  ])('reads %j', (text, expected) => {
    expect(valuesOf(parseYaml(text))).toEqual(expected);
  });

  it('refuses aliases that multiply without end', () => {
    const levels = Array.from(
      { length: 9 },
      (_, n) => `l${n + 1}: &l${n + 1} [${`*l${n},`.repeat(9)}]`,
    );
    expect(() => parseYaml(['l0: &l0 [x]', ...levels].join('\n'))).toThrow('expands to over');
    expect(() => parseYaml('a: &a\n  b: *a')).toThrow('contains itself');
  });
});

describe('.env', () => {
  it.each([
    ['# one\n\nexport A=1\n B = two words ', { A: '1', B: 'two words' }],
    ['A=pa#ss # why\nB= # none\nC=#fff', { A: 'pa#ss', B: '', C: '#fff' }],
    ['A="x # y\\n\\"z\\"" # why', { A: 'x # y\n"z"' }],
    ["A='x\\n'\nB=C:\\new", { A: 'x\\n', B: 'C:\\new' }],
    ['A="one\ntwo"\nB=x=y', { A: 'one\ntwo', B: 'x=y' }],
  ])('reads %j', (text, expected) => {
    expect(valuesOf(parseDotenv(text))).toEqual(expected);
  });

  it('counts the lines within a quoted value', () => {
    expect(parseDotenv('A="1\n2"\n\nB=3').map(({ line }) => line)).toEqual([1, 4]);
  });

  it('reads back any quoted text', () => {
    const quoted = (value: string) => `"${value.replace(/["\\]/g, '\\$&')}"`;
    const readsBack = fc.property(fc.string({ unit: 'binary' }), (value) => {
      expect(valuesOf(parseDotenv(`A=${quoted(value)}\nB=1`))).toEqual({ A: value, B: '1' });
    });
    fc.assert(readsBack, { seed: 1 });
  });
});

describe.each([
  ['app.properties', 'shop.name=Café 書\nshop.port=1\n'],
  ['app.yaml', 'shop:\n  name: Café 書\n  port: 1\n'],
  ['.env', 'SHOP_NAME=Café 書\nSHOP_PORT="1"\n'],
])('%s as Windows saves it', (name, text) => {
  const crlf = text.replaceAll('\n', '\r\n');
  const utf16 = (content: string) => Buffer.from(content, 'utf16le');
  it.each([
    ['CRLF', crlf],
    ['UTF-8 with a mark', `\uFEFF${crlf}`],
    ['UTF-16 LE', utf16(`\uFEFF${crlf}`)],
    ['UTF-16 BE', utf16(`\uFEFF${crlf}`).swap16()],
    ['UTF-16 LE with no mark', utf16(crlf)],
    ['UTF-16 BE with no mark', utf16(crlf).swap16()],
  ])('reads %s', (_, content) => {
    const config = fromFile(name, content);
    expect([config.get('shop.name'), config.get('shop.port')]).toEqual(['Café 書', '1']);
  });
});

describe('a malformed file', () => {
  it.each([
    ['a.properties', 'a=1\nb=hunter2\\users', 'a.properties:2: \\u must be followed by four hex'],
    ['a.properties', Buffer.from('a=1\nb=hunter2é', 'latin1'), 'a.properties:2: is not UTF-8'],
    ['a.yaml', 'a: 1\na: hunter2', 'a.yaml:2: repeats a key'],
    ['a.yaml', 'a:\n\tb: hunter2', 'a.yaml:2: is indented with a tab'],
    ['a.yaml', 'a: 1\nb: *hunter2', 'a.yaml:2: has an alias with no anchor'],
    ['a.yaml', 'a: 1\nb: !hunter2', 'a.yaml:2: is not valid YAML'],
    ['a.yaml', 'a: 1\n---\nb: hunter2', 'a.yaml:2: starts a second document'],
    ['a.yaml', 'a=hunter2', 'a.yaml:1: must hold "key: value" pairs'],
    ['a.yaml', 'a:\n  b:\u00A0hunter2', 'a.yaml:2: has a no-break space'],
    ['a.env', 'A=1\nhunter2', 'a.env:2: must be NAME=value'],
    ['a.env', 'A=1\nB="hunter2\nC=1', 'a.env:2: has a quote that is never closed'],
    ['a.env', 'A="x"hunter2', 'a.env:1: has text after the closing quote'],
    ['a.properties.txt', 'a=hunter2', 'must be a file named *.properties'],
  ])('%s holding %j is refused by line, and not quoted', (name, content, expected) => {
    const { message } = failureOf(() => fromFile(name, content));
    expect(message).toContain(expected);
    expect(message).not.toContain('hunter2');
  });

  it('is refused past 1 MiB', () => {
    expect(() => fromFile('a.env', '#'.repeat(2 ** 20 + 1))).toThrow('limit of 1 MiB');
  });
});
