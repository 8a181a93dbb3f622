/** A set of ids at a bit each, so that a million neighbouring ids take about a megabyte. */
export class IdSet {
  private readonly words = new Map<number, number>();

  has(id: number): boolean {
    return ((this.words.get(Math.floor(id / 32)) ?? 0) & (1 << (id % 32))) !== 0;
  }

  add(id: number): void {
    const place = Math.floor(id / 32);
    this.words.set(place, (this.words.get(place) ?? 0) | (1 << (id % 32)));
  }
}
