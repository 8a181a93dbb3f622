import { LRUCache } from 'lru-cache';
import type { Edition } from './edition.js';

/** What a write is aimed at: one book, or, for an import, any of them. */
export type Target = number | 'all';

/**
 * Knows until when each book may have been changing. Answers are judged against it when they are
 * needed, so a write never searches the stored pages, and a read that overlapped it is caught too.
 */
export class ChangeLog {
  private readonly underWay = new Map<Target, number>();
  private readonly changedAt: LRUCache<number, number>;
  private readonly announced: LRUCache<number, Edition & { readonly time: number }>;
  private allChangedAt = -Infinity;

  constructor(capacity = 50_000) {
    this.changedAt = new LRUCache({
      max: capacity,
      // A change that is no longer known by its book must count against every book.
      dispose: (time, _id, reason) => {
        if (reason === 'evict') this.record('all', time);
      },
    });
    this.announced = new LRUCache({
      max: capacity,
      dispose: ({ time }, id, reason) => {
        if (reason === 'evict') this.record(id, time);
      },
    });
  }

  begin(target: Target): void {
    this.underWay.set(target, (this.underWay.get(target) ?? 0) + 1);
  }

  end(target: Target): void {
    const others = (this.underWay.get(target) ?? 1) - 1;
    if (others > 0) this.underWay.set(target, others);
    else this.underWay.delete(target);
  }

  record(target: Target, time: number): void {
    if (target === 'all') this.allChangedAt = Math.max(this.allChangedAt, time);
    else this.changedAt.set(target, Math.max(this.changedAt.peek(target) ?? time, time));
  }

  /** Notes a change whose result is known. */
  announce(id: number, edition: Edition, time: number): void {
    this.announced.set(id, { ...edition, time });
  }

  /** The latest edition of each of these books that has been announced since a time. */
  editionsSince(time: number, ids: readonly number[]): Map<number, Edition> {
    const editions = new Map<number, Edition>();
    for (const id of ids) {
      const edition = this.announced.peek(id);
      if (edition && edition.time >= time) editions.set(id, edition);
    }
    return editions;
  }

  untouchedSince(time: number, ids: readonly number[]): boolean {
    if (this.underWay.has('all') || this.allChangedAt >= time) return false;
    return ids.every(
      (id) => !this.underWay.has(id) && (this.changedAt.peek(id) ?? -Infinity) < time,
    );
  }
}
