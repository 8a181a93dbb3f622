import { Injectable, Logger, type OnApplicationBootstrap, Optional } from '@nestjs/common';
import { Clock, clockOrSystem } from 'bookend/platform';
import { HealthLifecycle } from './health-lifecycle.js';
import { HealthRegistry } from './health-registry.js';
import { HealthSettings } from './health-settings.js';
import { statusOf } from './level.js';
import { oneLine } from './safe-text.js';

/** Logs the state of every check at the interval that `health.log-interval` sets. */
@Injectable()
export class PeriodicLog implements OnApplicationBootstrap {
  private readonly logger = new Logger('Health');
  private readonly clock: Clock;
  private hasBegun = false;

  constructor(
    private readonly registry: HealthRegistry,
    private readonly lifecycle: HealthLifecycle,
    private readonly settings: HealthSettings,
    @Optional() clock?: Clock,
  ) {
    this.clock = clockOrSystem(clock);
  }

  onApplicationBootstrap(): void {
    if (this.settings.logInterval && !this.hasBegun) this.schedule(this.settings.logInterval);
    this.hasBegun = true;
  }

  private schedule(interval: number): void {
    const cancel = this.clock.afterInBackground(interval, () => {
      stopListening();
      void this.logThenSchedule(interval);
    });
    const stopListening = this.lifecycle.onShutdown(cancel);
  }

  private async logThenSchedule(interval: number): Promise<void> {
    const { status, checks } = await this.registry.run('all');
    if (this.lifecycle.phase === 'shutting-down') return;
    const states = checks.map(({ name, level }) => `${name} ${statusOf(level)}`).join(', ');
    this.logger[status === 'UP' ? 'log' : 'warn'](
      `Health is ${status}: ${oneLine(states) || 'no checks'}`,
    );
    this.schedule(interval);
  }
}
