/** Reads a source that may stall. A read that is given up on is kept for the next call. */
export class TimedReader<Item> {
  private coming?: Promise<IteratorResult<Item, void>>;

  constructor(private readonly source: AsyncGenerator<Item, void>) {}

  /** Undefined at the end. */
  async next(): Promise<Item | undefined> {
    const { done, value } = await (this.coming ?? this.source.next());
    this.coming = undefined;
    return done ? undefined : value;
  }

  /** Undefined too if the source is slow or has failed, which `next` then shows. */
  async nextWithin(milliseconds: number): Promise<Item | undefined> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<undefined>((resolve) => {
      timer = setTimeout(resolve, milliseconds, undefined);
    });
    this.coming ??= this.source.next();
    const arrived = await Promise.race([this.coming.catch(() => undefined), late]);
    clearTimeout(timer);
    return arrived && this.next();
  }

  /** The source ends once the read under way does, which a stalled upload can delay. */
  close(): void {
    this.source.return().catch(() => undefined);
  }
}
