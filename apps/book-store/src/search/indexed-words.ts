import { areInitials, compound, joined, spelling, wordGroups } from './words.js';

/** Begins the word that stands for a whole title. No other word holds it. */
export const TITLE_MARK = '=';
/** SQL for the books whose words the first release wrote. */
export const OUTDATED_WORDS = `substr(words, 1, 1) <> '${TITLE_MARK}'`;

const SERIES_SUFFIX = /(?<=\S)(?:\s*(?:\((?:[^()]|\([^()]*\))*\)|\[[^[\]]*\])){1,3}$/;
const MAY_HAVE_SUFFIX = /[)\]]$/;
const HAS_ONE_SPELLING = /^[a-z]+$/;
const LETTERS_AND_DIGITS = /[a-z]\d|\d[a-z]/;

/**
 * What a book is found by, between spaces: its title as one word, the words of its title and author
 * in their order, and then their other spellings. "Spider-Man (Marvel)" by "O'Neil" gives
 * "=spiderman spider man marvel oneil spiderman o neil".
 */
export function indexedWords(foldedTitle: string, foldedAuthor: string): string {
  const ofTitle = wordGroups(foldedTitle);
  const ofName = MAY_HAVE_SUFFIX.test(foldedTitle)
    ? wordGroups(foldedTitle.replace(SERIES_SUFFIX, ''))
    : ofTitle;
  let words = TITLE_MARK + joined(ofName.map(joined));
  let others = '';
  const ofAuthor = wordGroups(foldedAuthor);
  for (const group of ofTitle.concat(ofAuthor)) {
    for (const word of group) words += ` ${spelling(word)}`;
    if (group.length === 1 && HAS_ONE_SPELLING.test(group[0] as string)) continue;
    for (const other of otherSpellings(group)) if (other) others += ` ${other}`;
  }
  return words + others + allInitials(ofAuthor);
}

/** " grr" for "George R.R. Martin". */
function allInitials([first, middle]: string[][]): string {
  if (!middle || middle.length < 2 || !areInitials(middle)) return '';
  const initial = first?.[0]?.charAt(0) ?? '';
  return areInitials([initial]) ? ` ${joined([initial, ...middle])}` : '';
}

function otherSpellings(group: string[]): (string | undefined)[] {
  const others = [compound(group)];
  // The first may be a word of its own, as in "A J. K. Rowling Quiz".
  if (group.length > 2 && areInitials(group)) others.push(compound(group.slice(1)));
  for (const [place, word] of group.entries()) {
    if (word.includes("'")) others.push(...word.split("'").map(spelling));
    if (LETTERS_AND_DIGITS.test(word)) others.push(...(spelling(word).match(/\d{2,}/g) ?? []));
    if (word === '.net') others.push('net');
    // As in ASP.NET.
    if (place > 0 && /^net\d*$/.test(word)) others.push('.net');
  }
  return others;
}
