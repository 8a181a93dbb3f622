import { TITLE_MARK } from './indexed-words.js';
import {
  compound,
  foldForWords,
  isUnspaced,
  joined,
  spelling,
  WORD_LENGTH,
  wordGroups,
} from './words.js';

/**
 * A piece of a book's `indexedWords`, which starts with the space before a word: " dune" is the
 * beginning of a word, " dune " a whole one, and " da vinci " two in a row.
 */
export type Pattern = string;

/** A book passes if it has one pattern of each list. */
export type WordTest = readonly (readonly Pattern[])[];

export interface SearchTerms {
  /** The books that the search finds. */
  readonly found: WordTest;
  /** Tests for the better of them, the best first. */
  readonly better: readonly WordTest[];
}

/** Only a short search has its words tried in two parts, which keeps every statement small. */
const MOST_LETTERS_TO_SPLIT = 40;

/** Undefined if the text has no word. */
export function searchTerms(text: string): SearchTerms | undefined {
  const groups = wordGroups(foldForWords(text));
  const title = joined(groups.flat());
  // "&" asks for nothing, so that it finds "and", "&" and neither.
  const terms = groups.flatMap((group) =>
    group.filter((word) => word !== '&').map((word) => ({ word, group })),
  );
  if (terms.length === 0) return undefined;

  const titleStart = ` ${TITLE_MARK}${title}`;
  const exactTitle = `${titleStart} `;
  const choices = terms.map(({ word, group }, place) => {
    const [before, after] = [terms[place - 1]?.word, terms[place + 1]?.word];
    const others = [
      compound(group),
      before && compound([before, word]),
      after && compound([word, after]),
      word.includes("'") && word.split("'").map(spelling).join(' '),
      ...(title.length <= MOST_LETTERS_TO_SPLIT ? splits(word) : []),
    ];
    const patterns = others.flatMap((other) => (other ? ` ${other} ` : []));
    // A title that was cut short may stand for others too.
    if (title.length < WORD_LENGTH - 1) patterns.push(exactTitle);
    return { start: ` ${spelling(word)}${isUnspaced(word) ? ' ' : ''}`, others: new Set(patterns) };
  });
  const found = choices.map(({ start, others }) => [start, ...others]);
  const wholeWords = [
    ...choices.map(({ start, others }) => [`${start.trimEnd()} `, ...others]),
    // Chinese characters are found in any order, but make a word only in the order given.
    ...groups
      .filter((group) => group.length > 1 && group.every(isUnspaced))
      .map((group) => [` ${group.map(spelling).join(' ')} `, exactTitle]),
  ];
  return {
    found,
    better: [
      // Word for word, so that "Night Fall" and "Nightfall" each come first for their own name.
      [[`${exactTitle}${groups.flat().map(spelling).join(' ')} `]],
      [[exactTitle]],
      [[titleStart], ...wholeWords],
      wholeWords,
      [[titleStart], ...found],
    ],
  };
}

/** The word as two: "da vinci" for "davinci", and "b 2" for "b2", but not "a lone" for "alone". */
function splits(word: string): string[] {
  if (isUnspaced(word)) return [];
  const letters = Array.from(spelling(word));
  const isDigit = (place: number): boolean => /\d/.test(letters[place] ?? '');
  const all = [];
  for (let cut = 1; cut < letters.length; cut++) {
    const isInside = cut > 1 && cut < letters.length - 1;
    // A number is never cut.
    const isFit = isDigit(cut - 1) ? !isDigit(cut) : isDigit(cut) || isInside;
    if (isFit) all.push(`${letters.slice(0, cut).join('')} ${letters.slice(cut).join('')}`);
  }
  return all;
}
