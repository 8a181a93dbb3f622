/**
 * A row is decided only once no other row of the file can have a better claim to its book. Until
 * then it waits, and the rows that wait are gone through again, in their order, in a later pass.
 */
export const Pass = {
  /** While the file is read: new books, exact matches, and books that an ISBN or an id names. */
  Sure: 0,
  /** Rows that want an ISBN which another row might have kept, or with `match=id` given up. */
  Isbns: 1,
  /** Rows that a book matches although one of them lacks something. */
  Loose: 2,
  /** Rows that change a stored book. It is repeated while it leaves fewer rows undecided. */
  Changes: 3,
  /** The same, but no row waits any longer behind an undecided one that wants its ISBN. */
  Ties: 4,
  /** What is still undecided is rejected. */
  Last: 5,
} as const;
export type Pass = (typeof Pass)[keyof typeof Pass];
