import { expect, test } from 'vitest';
import { fits, isQuoteOf, onOneLine } from './patterns.js';

test.each([
  ['a\nb', 'a \r\nb\n', true],
  ['took … ms', 'took 12.5 ms', true],
  ['a\n…\nd', 'a\nb\nc\nd', true],
  ['a\n…\nd', 'a\nd', true],
  ['a', 'a\nb', false],
  ['a', 'ab', false],
  ['a\n\nb', 'a\nb', false],
  ['a…d', 'a\nd', false],
  ['a.c', 'abc', false],
  ['…\nb\n…', 'a\nabc', false],
  ['', 'an error', false],
])('%j against the output %j is %s', (shown, actual, expected) => {
  expect(fits(shown, actual)).toBe(expected);
});

test('JSON loses its layout but not the blanks in its strings', () => {
  expect(onOneLine('{\n  "a \\" b": [1, …]\n}')).toBe('{"a \\" b":[1,…]}');
});

test.each([
  ['one();\ntwo();', true],
  ['one();\n// …\nthree();', true],
  ['one();\nthree();', false],
  ['two();\n// …\none();', false],
])('the quote %j is %s', (quote, expected) => {
  expect(isQuoteOf(quote, '{\n  one();\n  two();\n  three();\n}')).toBe(expected);
});
