export interface Place<Item> {
  readonly item: Item;
  queued: boolean;
  before: Place<Item> | undefined;
  after: Place<Item> | undefined;
}

/** First in, first out, and any item can leave early in constant time. */
export class LinkedQueue<Item> {
  size = 0;
  first: Place<Item> | undefined;
  private last: Place<Item> | undefined;

  add(item: Item): Place<Item> {
    const place: Place<Item> = { item, queued: true, before: this.last, after: undefined };
    if (this.last) this.last.after = place;
    else this.first = place;
    this.last = place;
    this.size++;
    return place;
  }

  /** False if it had already left. */
  remove(place: Place<Item>): boolean {
    if (!place.queued) return false;
    const { before, after } = place;
    if (before) before.after = after;
    else this.first = after;
    if (after) after.before = before;
    else this.last = before;
    // Work that never ends holds on to its place, and must not hold its neighbours too.
    place.before = place.after = undefined;
    place.queued = false;
    this.size--;
    return true;
  }
}
