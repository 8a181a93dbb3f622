import type { Logger } from '@nestjs/common';

/** Logs when work that is tried again and again starts to fail, and when it recovers. */
export class Setbacks {
  private lastReason?: string;

  constructor(
    private readonly logger: Logger,
    private readonly failing: string,
    private readonly recovered: string,
  ) {}

  note(error: unknown): void {
    const reason = error instanceof Error ? error.message : String(error);
    if (reason !== this.lastReason) this.logger.warn(`${this.failing}: ${reason}`);
    this.lastReason = reason;
  }

  clear(): void {
    if (this.lastReason !== undefined) this.logger.log(this.recovered);
    this.lastReason = undefined;
  }
}
