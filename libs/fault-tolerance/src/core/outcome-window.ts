/** The last `size` outcomes, in a ring. */
export class OutcomeWindow {
  private readonly outcomes: boolean[] = [];
  private position = 0;
  private failures = 0;

  constructor(private readonly size: number) {}

  record(failed: boolean): void {
    if (this.outcomes[this.position]) this.failures--;
    if (failed) this.failures++;
    this.outcomes[this.position] = failed;
    this.position = (this.position + 1) % this.size;
  }

  /** A window that is not yet full is never judged. */
  reaches(failureRatio: number): boolean {
    return this.outcomes.length === this.size && this.failures / this.size >= failureRatio;
  }
}
