/** Reads the next item while the last one is in use, so that parsing and storing overlap. */
export class ReadAhead<Item> {
  private coming!: Promise<Item | undefined>;
  /** Never rejects: a fault waits in `coming` for whoever calls `next`. */
  private arrival!: Promise<boolean>;

  constructor(private readonly source: AsyncGenerator<Item, void>) {
    this.ask();
  }

  /** Undefined at the end. */
  async next(): Promise<Item | undefined> {
    const item = await this.coming;
    this.ask();
    return item;
  }

  /** Undefined too if the source is slow or has failed, which `next` then shows. */
  async nextWithin(milliseconds: number): Promise<Item | undefined> {
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<false>((resolve) => {
      timer = setTimeout(resolve, milliseconds, false);
    });
    const hasArrived = await Promise.race([this.arrival, late]);
    clearTimeout(timer);
    return hasArrived ? this.next() : undefined;
  }

  /** The source ends once the read under way does, which a stalled upload can delay. */
  close(): void {
    this.source.return().catch(() => undefined);
  }

  private ask(): void {
    this.coming = this.source.next().then(({ done, value }) => (done ? undefined : value));
    this.arrival = this.coming.then(
      () => true,
      () => false,
    );
  }
}
