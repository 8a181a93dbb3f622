import { Injectable, Logger, Optional } from '@nestjs/common';
import { type CancelTimer, Clock, Problem, systemClock } from 'bookend/platform';
import type { Faults, FaultsRequest } from './admin-routes.js';

interface Active extends FaultsRequest {
  readonly until: number;
  readonly cancelExpiry: CancelTimer;
}

/** Makes requests slow or failing on purpose. It always switches itself off again. */
@Injectable()
export class FaultSwitch {
  private readonly logger = new Logger('Faults');
  private active: Active | undefined;

  constructor(@Optional() private readonly clock: Clock = systemClock) {}

  get faults(): Faults {
    if (!this.active) return { delay: 0, errorRate: 0, remaining: 0 };
    const { delay, errorRate, until } = this.active;
    return { delay, errorRate, remaining: Math.max(0, Math.round(until - this.clock.now())) };
  }

  set(request: FaultsRequest): void {
    const { delay, errorRate, duration } = request;
    this.active?.cancelExpiry();
    const cancelExpiry = this.clock.afterInBackground(duration, () => this.clear());
    this.active = { ...request, until: this.clock.now() + duration, cancelExpiry };
    this.logger.warn(`Faults on for ${duration} ms: delay ${delay} ms, error rate ${errorRate}`);
  }

  clear(): void {
    if (!this.active) return;
    this.active.cancelExpiry();
    this.active = undefined;
    this.logger.log('Faults off');
  }

  /** Calls `proceed` after the delay, with an error for the share of requests that must fail. */
  apply(proceed: (error?: Error) => void): void {
    if (!this.active) return proceed();
    const { delay, errorRate } = this.active;
    const error =
      Math.random() < errorRate
        ? new Problem(500, 'This error is on purpose. DELETE /admin/faults ends it.')
        : undefined;
    if (delay === 0) proceed(error);
    else this.clock.after(delay, () => proceed(error));
  }
}
