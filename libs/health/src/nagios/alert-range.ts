import { decimal } from './decimal.js';

const NUMBER = String.raw`[-+]?(?:\d+(?:\.\d*)?|\.\d+)`;
const RANGE = new RegExp(`^(@)?(?:(~|${NUMBER})?:)?(${NUMBER})?$`);

/** A threshold in the syntax of the Nagios plugin guidelines. Each builder says when it alerts. */
export class AlertRange {
  private constructor(
    private readonly start: number,
    private readonly end: number,
    private readonly alertsInside = false,
  ) {
    if (!(start <= end) || start === Infinity || end === -Infinity) {
      throw new RangeError(`An alert range cannot run from ${start} to ${end}`);
    }
  }

  /** `7`: above the limit, or negative. */
  static above(limit: number): AlertRange {
    return new AlertRange(0, limit);
  }

  /** `~:7` */
  static onlyAbove(limit: number): AlertRange {
    return new AlertRange(-Infinity, limit);
  }

  /** `7:` */
  static below(limit: number): AlertRange {
    return new AlertRange(limit, Infinity);
  }

  /** `3:7` */
  static outside(start: number, end: number): AlertRange {
    return new AlertRange(start, end);
  }

  /** `@3:7`, ends included. */
  static inside(start: number, end: number): AlertRange {
    return new AlertRange(start, end, true);
  }

  /** No text is the default range, which alerts on negative values. */
  static from(range: AlertRange | string = ''): AlertRange {
    if (range instanceof AlertRange) return range;
    const match = RANGE.exec(range.trim());
    if (!match || match[0] === '@') {
      throw new RangeError(`"${range}" is not an alert range such as 7, 7:, ~:7, 3:7 or @3:7`);
    }
    const [, inside, start = 0, end = Infinity] = match;
    return new AlertRange(start === '~' ? -Infinity : Number(start), Number(end), Boolean(inside));
  }

  /**
   * The limit, if for a figure that is never negative this range is only an upper limit.
   * @internal
   */
  get ceiling(): number | undefined {
    return this.start <= 0 && this.end < Infinity && !this.alertsInside ? this.end : undefined;
  }

  alerts(value: number): boolean {
    return (this.start <= value && value <= this.end) === this.alertsInside;
  }

  toString(): string {
    const start = this.start === -Infinity ? '~' : decimal(this.start);
    const end = this.end === Infinity ? '' : decimal(this.end);
    if (this.alertsInside) return `@${start}:${end}`;
    return this.start === 0 ? end : `${start}:${end}`;
  }
}
