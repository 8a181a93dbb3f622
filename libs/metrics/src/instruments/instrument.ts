/** One number, or several under the field names of MicroProfile's JSON. */
export type Reading = number | Readonly<Record<string, number>>;

export interface Instrument {
  /** Undefined when there is no value to be had just now. */
  read(): Reading | undefined | Promise<Reading | undefined>;
}

/** One NaN or negative step would spoil a running total for good, so it is refused. */
export function checkStep(amount: number): void {
  if (amount >= 0 && Number.isFinite(amount)) return;
  throw new RangeError(`The amount must be a finite number, 0 or more; got ${amount}`);
}
