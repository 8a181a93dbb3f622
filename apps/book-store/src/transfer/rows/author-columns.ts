import { fold } from '../../search/text-keys.js';
import {
  AUTHOR_CONTINUED,
  AUTHOR_OF_LAST_RESORT,
  FIRST_AUTHOR,
  FIRST_NAME,
  FURTHER_AUTHOR,
  SURNAME,
} from './column-names.js';
import { textOf } from './row.js';

/** The columns of one person's name, in the order in which it is written. */
type Person = readonly number[];

/** One column, or several people, the name of each in one column or more. */
export type Source = number | readonly Person[];

/** Columns that are read together with the Author column, though they may say the same. */
export interface SplitName {
  readonly author: number;
  /** A lone Surname or First name: the Author column may hold the whole name, or the rest. */
  readonly part?: number;
  /** Where the first of several authors is when the Author cell is blank. */
  readonly standIn: Person;
}

export interface AuthorColumns {
  /** Best first. */
  readonly sources: Source[];
  readonly splitName?: SplitName;
}

/** `plain` are the columns that are called Author, or by an alias. */
export function authorColumns(plain: readonly number[], keys: readonly string[]): AuthorColumns {
  const matching = (pattern: RegExp): number[] =>
    [...keys.keys()].filter((index) => pattern.test(keys[index] ?? ''));
  const numberOf = (index = -1): number => Number(/\d+/.exec(keys[index] ?? '')?.[0] ?? 1);
  const ofFirstAuthor = (index: number): boolean => numberOf(index) <= 1;
  const [firstNames, surnames] = [matching(FIRST_NAME), matching(SURNAME)];
  const inParts: Person[] = surnames.map((surname, place) => {
    const namesakes = firstNames.filter((index) => numberOf(index) === numberOf(surname));
    const earlier = surnames.slice(0, place).filter((at) => numberOf(at) === numberOf(surname));
    return [...namesakes.slice(earlier.length, earlier.length + 1), surname];
  });

  const numbered = matching(FURTHER_AUTHOR);
  const author = plain[0] ?? matching(FIRST_AUTHOR)[0];
  const further = numbered.filter((index) => index !== author).map((index) => [index]);
  const lastResort = matching(AUTHOR_OF_LAST_RESORT);
  if (author === undefined) {
    return { sources: [...asSource([...inParts, ...further]), ...lastResort] };
  }

  const [firstName, surname] = [firstNames.find(ofFirstAuthor), surnames.find(ofFirstAuthor)];
  const part =
    firstName !== undefined && surname !== undefined ? undefined : (firstName ?? surname);
  const name = [author, ...matching(AUTHOR_CONTINUED)];
  if (part !== undefined) name.splice(part === firstName ? 0 : name.length, 0, part);
  const furtherInParts = inParts.filter(
    ([index]) => numberOf(index) > 1 && !numbered.some((at) => numberOf(at) === numberOf(index)),
  );
  const others = [...further, ...furtherInParts];
  const inFull =
    firstName === undefined || surname === undefined ? plain.slice(1, 2) : [firstName, surname];
  const standIn = others.length > 0 ? inFull : [];
  return {
    sources: [
      ...asSource([name, standIn, ...others]),
      ...plain.slice(1),
      ...asSource(inParts),
      ...lastResort,
    ],
    splitName: part === undefined && standIn.length === 0 ? undefined : { author, part, standIn },
  };
}

/** A lone column is read much faster as such. */
function asSource(people: readonly Person[]): Source[] {
  return people.flat().length > 1 ? [people] : people.flat();
}

/** The cells of a row, less the names that its Author cell has already. */
export function withNameOnce(cells: unknown[], splitName: SplitName | undefined): unknown[] {
  if (!splitName) return cells;
  const { author, part = -1, standIn } = splitName;
  const known = new Set(wordsOf(cells[author]));
  if (known.size === 0) return cells;
  const isPartKnown = wordsOf(cells[part]).every((word) => known.has(word));
  const isRepeat = (index: number): boolean =>
    index === part ? isPartKnown : standIn.includes(index);
  return cells.map((cell, index) => (isRepeat(index) ? null : cell));
}

function wordsOf(cell: unknown): string[] {
  return fold(textOf(cell)).match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
}
