/** Takes the first item, and gives the whole sequence back with it. */
export async function peek<T>(
  source: AsyncGenerator<T, void>,
): Promise<[first: T | undefined, all: AsyncGenerator<T, void>]> {
  const first = await source.next();
  async function* all(): AsyncGenerator<T, void> {
    try {
      if (!first.done) yield first.value;
      yield* source;
    } finally {
      await source.return();
    }
  }
  return [first.done ? undefined : first.value, all()];
}
