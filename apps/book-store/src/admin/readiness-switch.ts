import { Injectable, Optional } from '@nestjs/common';
import { type CheckResult, down, Readiness, up } from 'bookend/health';
import { Clock, systemClock } from 'bookend/platform';

/** Takes this instance out of its load balancer on purpose, for a while. */
@Injectable()
export class ReadinessSwitch {
  private unreadyUntil = 0;

  constructor(@Optional() private readonly clock: Clock = systemClock) {}

  get isOn(): boolean {
    return this.unreadyUntil > this.clock.now();
  }

  failFor(seconds: number): void {
    this.unreadyUntil = this.clock.now() + seconds * 1000;
  }

  @Readiness({ name: 'admin' })
  check(): CheckResult {
    const secondsLeft = Math.ceil((this.unreadyUntil - this.clock.now()) / 1000);
    return secondsLeft > 0 ? down({ cause: 'POST /admin/unhealthy', secondsLeft }) : up();
  }
}
