import { expect, it } from 'vitest';
import { canonicalIsbn } from './isbn.js';

it.each([
  ['0141439475', '9780141439471'],
  ['0-14-143947-5', '9780141439471'],
  ['978 0 14 143947 1', '9780141439471'],
  ['ISBN-13: 978–0–14–143947–1', '9780141439471'],
  ['080442957x', '9780804429573'],
  ['979-10-90636-07-1', '9791090636071'],
])('reads %j as %s', (text, canonical) => {
  expect(canonicalIsbn(text)).toBe(canonical);
});

it('accepts an ISBN in a range that no agency has assigned', () => {
  expect(canonicalIsbn('9991373764')).toBe('9789991373768');
});

it.each(['', '12xxxxxxxx', '0141439476', '9780141439472', '141439475', '4006381333931'])(
  'does not take %j for an ISBN',
  (text) => {
    expect(canonicalIsbn(text)).toBeUndefined();
  },
);
