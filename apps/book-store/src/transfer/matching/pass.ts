/**
 * A row is decided only once no other row of the file can have a better claim to its book. Until
 * then it waits, and the rows that wait are gone through again, in their order, in a later pass.
 */
export const Pass = {
  /** While the file is read: new books, exact matches, and books that an ISBN or an id names. */
  Sure: 0,
  /** With `match=id`: rows that want the ISBN of another book, which may be giving it up. */
  Moves: 1,
  /** Rows that a book matches although one of them lacks something. */
  Loose: 2,
  /** Rows that change a stored book. It is repeated while it leaves fewer rows undecided. */
  Changes: 3,
  /** What is still undecided is rejected. */
  Last: 4,
} as const;
export type Pass = (typeof Pass)[keyof typeof Pass];
