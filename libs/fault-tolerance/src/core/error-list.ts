export type ErrorClass = abstract new (...args: never[]) => Error;
export type ErrorPredicate = (error: unknown) => boolean;

/**
 * Whether a value that the work returned is a failure all the same. It is declared as a method so
 * that a predicate may name the type that it expects.
 */
export type ResultPredicate<Result = unknown> = { test(result: Result): boolean }['test'];

/** A class matches its subclasses too. */
export type ErrorList = readonly (ErrorClass | ErrorPredicate)[];

export const anyError: ErrorList = [() => true];

/** Matches what is in `included` and not in `excluded`, however specific the inclusion. */
export function selectErrors(included: ErrorList, excluded: ErrorList): ErrorPredicate {
  const isIncluded = matcherOf(included);
  const isExcluded = matcherOf(excluded);
  return (error) => !isExcluded(error) && isIncluded(error);
}

function matcherOf(list: ErrorList): ErrorPredicate {
  const tests = list.map((entry): ErrorPredicate =>
    isErrorClass(entry) ? (error) => error instanceof entry : entry,
  );
  return (error) => tests.some((test) => test(error));
}

function isErrorClass(entry: ErrorClass | ErrorPredicate): entry is ErrorClass {
  return entry === Error || entry.prototype instanceof Error;
}
