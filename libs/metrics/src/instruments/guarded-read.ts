import { Logger } from '@nestjs/common';
import { asProbe, type Clock } from 'bookend/platform';

const logger = new Logger('Metrics');

/** Runs users' code for a scrape, so that an error or a hang there costs only its own series. */
export class GuardedRead<Value> {
  /** Kept until the code returns, even past the deadline, so that hanging reads never pile up. */
  private inFlight: Promise<Value | undefined> | undefined;
  private failing = false;

  constructor(
    private readonly name: string,
    private readonly source: () => Promise<Value>,
    private readonly clock: Clock,
    private readonly timeout: number,
  ) {}

  /** Scrapes that overlap share a read, so it runs as none of them. */
  read(): Promise<Value | undefined> {
    return (this.inFlight ??= new Promise((resolve) => void asProbe(() => this.attempt(resolve))));
  }

  private async attempt(resolve: (value: Value | undefined) => void): Promise<void> {
    let late = false;
    const cancelDeadline = this.clock.afterInBackground(this.timeout, () => {
      late = true;
      this.fail(`no answer within ${this.timeout} ms`);
      resolve(undefined);
    });
    try {
      resolve(await this.source());
      if (!late) this.recover();
    } catch (error) {
      this.fail(error instanceof Error ? error.message : String(error));
      resolve(undefined);
    } finally {
      cancelDeadline();
      this.inFlight = undefined;
    }
  }

  private fail(reason: string): void {
    if (!this.failing) logger.warn(`The metric ${this.name} is left off the page: ${reason}`);
    this.failing = true;
  }

  private recover(): void {
    if (this.failing) logger.log(`The metric ${this.name} is back on the page`);
    this.failing = false;
  }
}
