import { Injectable, Optional } from '@nestjs/common';
import { Clock, MetricSink, systemClock } from 'bookend/platform';
import { LRUCache } from 'lru-cache';
import { ChangeLog, type Target } from './change-log.js';
import { type Edition, showsEditions } from './edition.js';
import { FallbackSettings } from './fallback-settings.js';

export interface GoodAnswer {
  /** When the read began: the answer is at least as new as that. */
  readonly askedAt: number;
  /** The books in it. */
  readonly ids: readonly number[];
  readonly answer: { readonly headers: Readonly<Record<string, string>>; readonly text: string };
}

/** What became of a write. `unknown` means that it may yet take effect. */
export type Outcome = 'unchanged' | 'changed' | 'unknown';

const ENTRY_OVERHEAD = 500;

/** At most what an entry takes: V8 spends two bytes a character on text beyond Latin-1. */
function sizeOf({ ids, answer: { text, headers } }: GoodAnswer, request: string): number {
  const characters = text.length + request.length + (headers.link?.length ?? 0);
  return ENTRY_OVERHEAD + 2 * characters + 8 * ids.length;
}

/** The last good answer to each read. It is no cache: it is consulted only when a read fails. */
@Injectable()
export class FallbackStore {
  private readonly answers: LRUCache<string, GoodAnswer>;
  private readonly changes = new ChangeLog();

  constructor(
    private readonly settings: FallbackSettings,
    @Optional() private readonly clock: Clock = systemClock,
    @Optional() metrics?: MetricSink,
  ) {
    this.answers = new LRUCache({ maxSize: settings.maxSize, sizeCalculation: sizeOf });
    const description = 'The memory that the last good answers take.';
    metrics?.gauge(
      { scope: 'application', name: 'fallback.size', unit: 'bytes', description },
      () => this.answers.calculatedSize,
    );
  }

  now(): number {
    return this.clock.now();
  }

  keep(request: string, answer: GoodAnswer): void {
    const kept = this.answers.peek(request);
    if (!kept || kept.askedAt <= answer.askedAt) this.answers.set(request, answer);
  }

  recall(request: string): GoodAnswer | undefined {
    const answer = this.answers.get(request);
    if (!answer || this.now() - answer.askedAt >= this.settings.maxAge) return undefined;
    if (!this.changes.untouchedSince(answer.askedAt, answer.ids)) return undefined;
    const editions = this.changes.editionsSince(answer.askedAt, answer.ids);
    if (editions.size === 0 || showsEditions(answer.answer, editions)) return answer;
    this.answers.delete(request);
    return undefined;
  }

  /** Rules out every answer so far that holds the book, and those of the next `margin` milliseconds. */
  forget(target: Target, margin = 0): void {
    this.changes.record(target, this.now() + margin);
    if (target === 'all') this.answers.clear();
  }

  /**
   * Rules out every answer so far that holds another edition of the book. An event comes some time
   * after its change, and must not cost the answers that were read in between.
   */
  supersede(id: number, edition: Edition): void {
    this.changes.announce(id, edition, this.now());
  }

  /** Holds back the answers that a write may outdate, until it is ended with its outcome. */
  beginWrite(target: Target): (outcome: Outcome) => void {
    this.changes.begin(target);
    return (outcome) => {
      this.changes.end(target);
      if (outcome === 'unchanged') return;
      this.forget(target, outcome === 'unknown' ? this.settings.settleTime : 0);
    };
  }
}
