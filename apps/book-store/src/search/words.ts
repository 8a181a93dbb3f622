// How text falls into words, for books and searches alike. A change here needs a migration.
import { fold, shorten } from './text-keys.js';

/** PostgreSQL refuses a word over 2,046 bytes. */
export const WORD_LENGTH = 100;

const NEEDS_NO_CHANGE = /^[ -_a-~]*$/;
// With the ʻokina of Hawaiʻi, the ʿayn and hamza of transliterations, and Hebrew's geresh.
const APOSTROPHES = /[`‘‛′ʹʻʼʽʾʿꞌ׳״]|(?<=[א-ת])"(?=[א-ת])/g;
// Hebrew's points and accents, Arabic's vowels, hamza and tatweel, and the soft hyphen.
const OPTIONAL_MARKS = /(?=[\u0591-\u06ed])\p{Mn}|[\u0621\u0640\u00ad]/gu;
const PLAIN_FORMS = new Map(
  Object.entries({
    // Arabic letters with and without hamza, and those that writers and keyboards interchange.
    ا: 'أإآٱ',
    و: 'ؤ',
    ي: 'ئىی',
    ه: 'ةۀ',
    ك: 'ک',
    // Hebrew's final letters, so that the beginning of a word finds it.
    כ: 'ך',
    מ: 'ם',
    נ: 'ן',
    פ: 'ף',
    צ: 'ץ',
    '#': '♯',
  }).flatMap(([plain, others]) => Array.from(others, (other) => [other, plain] as const)),
);
const HAS_PLAIN_FORM = new RegExp(`[${[...PLAIN_FORMS.keys()].join('')}]`, 'g');
// Before a waw, the hamza has either seat: مسئول and مسؤول. Persian's ویدئو is another case.
const HAMZA_BEFORE_WAW = /ئ(?=و[سفلمن])/g;
const ARABIC_DIGITS = /[\u0660-\u0669\u06f0-\u06f9]/g;

const ANY_LETTER = String.raw`[\p{L}\p{N}\p{M}]`;
/** The scripts that put no spaces between words. */
const UNSPACED = String.raw`[\p{Ideographic}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]`;
const LETTER = `(?:(?!${UNSPACED})${ANY_LETTER})`;
const WORD = new RegExp(
  [
    // C++, C# and A+.
    String.raw`[a-z](?:\+\+|#(?![a-z])|\+(?![a-z\d]))`,
    String.raw`(?<!${LETTER}|\.)\.net(?![a-z])`,
    `${LETTER}+(?:'${LETTER}+)*`,
    String.raw`\p{Ideographic}`,
    String.raw`(?:(?=${ANY_LETTER})\P{Ideographic}(?<=${UNSPACED}))+`,
    String.raw`&|^\+$`,
  ].join('|'),
  'gu',
);
// A group also ends after the initials of J.K.Rowling, and within a range such as 1-3.
const GROUP_END = /(?<=(?<!\p{L})\p{L}\.)(?=\p{L}{2})|(?<=\d)\p{Dash}(?=\d)/u;
// Most pieces of most titles. Taking them aside makes an import cheaper, and changes no result.
const SIMPLE_WORD = /^\(?([a-z]{2,}|\d+)[,:)]?$/;
const STARTS_UNSPACED = new RegExp(`^${UNSPACED}`, 'u');
const ONE_LETTER = /^\p{L}$/u;

/**
 * The words of a folded text, in groups that may also be written as one word: "Spider-Man", "J. R. R.".
 * A word may hold apostrophes, and `&` is one. Each Chinese character is a word, and so is each
 * whole run of another script that has no spaces.
 */
export function wordGroups(folded: string): string[][] {
  const groups: string[][] = [];
  for (const piece of plainText(folded).split(' ')) {
    const simple = SIMPLE_WORD.exec(piece)?.[1];
    if (simple) {
      groups.push([simple]);
      continue;
    }
    for (const part of piece.split(GROUP_END)) {
      const words = part.match(WORD)?.map((word) => (word === '+' ? '&' : word));
      if (!words) continue;
      const previous = groups.at(-1);
      if (previous && areInitials(words) && areInitials(previous)) previous.push(...words);
      else groups.push(words);
    }
  }
  return groups;
}

export function areInitials(words: readonly string[]): boolean {
  return words.every((word) => ONE_LETTER.test(word) && !isUnspaced(word));
}

export function isUnspaced(word: string): boolean {
  return word >= '\u0e00' && STARTS_UNSPACED.test(word);
}

/** A word as the index has it. Unspaced text is spelt out, so that any part of it can be found. */
export function spelling(word: string): string {
  if (isUnspaced(word)) return Array.from(word).join(' ');
  return word === '&'
    ? 'and'
    : shorten(word.includes("'") ? word.replaceAll("'", '') : word, WORD_LENGTH);
}

/** Words written as one. */
export function joined(words: readonly string[]): string {
  let text = '';
  for (const word of words) text += isUnspaced(word) ? word : spelling(word);
  return shorten(text, WORD_LENGTH);
}

/** The one word that a group can be written as, if there is one. "AT&T" gives "att". */
export function compound(group: readonly string[]): string | undefined {
  if (group.length < 2 || group.some(isUnspaced)) return undefined;
  return joined(group.filter((word) => word !== '&')) || undefined;
}

/** `fold`, which would make a space of the ´ that people type for an apostrophe. */
export function foldForWords(text: string, folded = fold(text)): string {
  return text.includes('´') ? fold(text.replaceAll('´', "'")) : folded;
}

function plainText(folded: string): string {
  if (NEEDS_NO_CHANGE.test(folded)) return folded;
  return folded
    .replace(OPTIONAL_MARKS, '')
    .replace(HAMZA_BEFORE_WAW, 'ؤ')
    .replace(APOSTROPHES, "'")
    .replace(HAS_PLAIN_FORM, (letter) => PLAIN_FORMS.get(letter) ?? letter)
    .replace(ARABIC_DIGITS, (digit) => String(digit.charCodeAt(0) % 16));
}
