// Text is folded here, not by the database, so that both databases search and sort alike.
import { hash } from 'node:crypto';

const ASCII = /^[ -~]*$/;
// Only the accents of Latin, Greek and Cyrillic: in other scripts a mark makes another word.
const ACCENTS = /[\u0300-\u036f]/g;
const PLAIN_FORMS: Record<string, string> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  þ: 'th',
  ı: 'i',
  ς: 'σ',
  '’': "'",
};
const HAS_PLAIN_FORM = new RegExp(`[${Object.keys(PLAIN_FORMS).join('')}]`, 'g');
const ODD_SPACING = /\s{2,}|[^\S ]/g;
// PostgreSQL refuses an index entry over 2,700 bytes.
const KEY_LENGTH = 200;

/** Text without its case, its accents or any unusual spacing. */
export function fold(text: string): string {
  const plain = ASCII.test(text)
    ? text.toLowerCase()
    : text
        .normalize('NFKD')
        .toLowerCase()
        .replace(ACCENTS, '')
        .replace(HAS_PLAIN_FORM, (letter) => PLAIN_FORMS[letter] ?? letter)
        .normalize('NFC');
  return plain.replace(ODD_SPACING, ' ').trim();
}

export function digest(text: string): string {
  return hash('sha256', text, 'base64url').slice(0, 22);
}

/** Orders texts by their beginnings, and is equal only for texts that fold alike. */
export function textKey(text: string): string {
  return keyOfFolded(fold(text));
}

export function keyOfFolded(folded: string): string {
  return folded.length > KEY_LENGTH ? shorten(folded, KEY_LENGTH) + digest(folded) : folded;
}

/** Never cuts a surrogate pair in half. */
export function shorten(text: string, length: number): string {
  return text.length > length ? text.slice(0, length).replace(/\p{Surrogate}$/u, '') : text;
}
