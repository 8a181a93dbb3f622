import { setTimeout as sleep } from 'node:timers/promises';
import { Controller, Get, Injectable, Module } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { CircuitBreaker, currentAttempt, Fallback, Retry, Timeout } from 'bookend/fault-tolerance';

interface Advice {
  readonly advice: string;
  readonly fresh: boolean;
}

@Injectable()
class Adviser {
  /** Stands in for a dependency that is too slow half of the time. Put your own call here. */
  @Fallback({ fallbackMethod: 'standby' })
  @Retry({ maxRetries: 1, jitter: 20 })
  @CircuitBreaker({ requestVolumeThreshold: 10, failureRatio: 0.8 })
  @Timeout(300)
  async ask(): Promise<Advice> {
    // The signal stops the work of an attempt that has timed out.
    const { signal } = currentAttempt();
    await sleep(100 + Math.random() * 400, undefined, { signal });
    return { advice: 'Try an author who is new to you.', fresh: true };
  }

  standby(): Advice {
    return { advice: 'Read an old favourite again.', fresh: false };
  }
}

@Controller('advice')
class AdviceController {
  constructor(private readonly adviser: Adviser) {}

  @Get()
  @PermitAll()
  advice(): Promise<Advice> {
    return this.adviser.ask();
  }
}

@Module({ controllers: [AdviceController], providers: [Adviser] })
export class AdviceModule {}
