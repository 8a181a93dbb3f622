/** Something that holds memory while it waits for a caller. */
export interface Occupant {
  /** Gives up on the caller, and frees the memory. */
  evict(): void;
}

/**
 * Bounds the memory that waits for slow callers. When it is full, those who have waited longest
 * go: refusing newcomers instead would let the slow ones shut everybody else out.
 */
export class WaitingRoom {
  private readonly occupants = new Map<Occupant, number>();
  private used = 0;

  constructor(readonly capacity: number) {}

  /** Enters, or changes the size of one who keeps their place in the order. */
  hold(occupant: Occupant, bytes: number): void {
    this.used += bytes - (this.occupants.get(occupant) ?? 0);
    this.occupants.set(occupant, bytes);
    for (const oldest of this.occupants.keys()) {
      if (this.used <= this.capacity) return;
      this.leave(oldest);
      oldest.evict();
    }
  }

  leave(occupant: Occupant): void {
    this.used -= this.occupants.get(occupant) ?? 0;
    this.occupants.delete(occupant);
  }
}
