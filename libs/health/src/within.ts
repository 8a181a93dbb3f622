import type { Clock } from 'bookend/platform';

/** The work's result, or undefined if it takes longer. The work itself goes on. */
export function within<Result>(
  milliseconds: number,
  work: Promise<Result>,
  clock: Clock,
): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    const cancel = clock.after(milliseconds, () => resolve(undefined));
    void work.then(resolve, reject).finally(cancel);
  });
}
