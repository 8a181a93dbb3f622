/** A gauge that is told its value, for when there is nothing to ask at each scrape. */
export class SettableGauge {
  private value = 0;

  set(value: number): void {
    this.value = value;
  }

  read(): number {
    return this.value;
  }
}
