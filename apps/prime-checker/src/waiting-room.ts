import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { settings, types } from 'bookend/config';
import { ConcurrentGauge } from 'bookend/metrics';

export class WaitingRoomSettings extends settings({
  timeout: {
    key: 'parallel.timeout',
    type: types.duration,
    default: '30s',
    description: 'The longest that /parallel waits.',
  },
  capacity: {
    key: 'parallel.max-waiting',
    type: types.integer(1),
    default: '100',
    description: 'How many may wait in /parallel at once.',
  },
}) {}

@Injectable()
export class WaitingRoom implements OnModuleDestroy {
  private readonly waiting = new Set<(reason: string) => void>();

  constructor(private readonly settings: WaitingRoomSettings) {}

  get isFull(): boolean {
    return this.waiting.size >= this.settings.capacity;
  }

  /** Resolves to the reason why the wait ended. */
  @ConcurrentGauge({ name: 'parallelAccess', description: 'How many are waiting in /parallel.' })
  wait(): Promise<string> {
    const { timeout } = this.settings;
    return new Promise((resolve) => {
      const leave = (reason: string): void => {
        clearTimeout(timer);
        this.waiting.delete(leave);
        resolve(reason);
      };
      const timer = setTimeout(leave, timeout, `Gave up after ${timeout} ms.`);
      this.waiting.add(leave);
    });
  }

  /** Returns how many were waiting. */
  releaseAll(reason: string): number {
    const { size } = this.waiting;
    for (const leave of this.waiting) leave(reason);
    return size;
  }

  onModuleDestroy(): void {
    this.releaseAll('Released: the service is stopping.');
  }
}
