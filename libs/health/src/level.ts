/** Nagios's levels by rising severity, which is not the order of its exit codes. */
export const LEVELS = ['OK', 'WARNING', 'UNKNOWN', 'CRITICAL'] as const;
/** A Nagios level. OK and WARNING count as UP. */
export type Level = (typeof LEVELS)[number];
/** MicroProfile's verdict on a check or a report. */
export type Status = 'UP' | 'DOWN';

export function isWorse(level: Level, than: Level): boolean {
  return LEVELS.indexOf(level) > LEVELS.indexOf(than);
}

export function worst(levels: readonly Level[]): Level {
  return levels.reduce((result, level) => (isWorse(level, result) ? level : result), 'OK');
}

export function statusOf(level: Level): Status {
  return isWorse(level, 'WARNING') ? 'DOWN' : 'UP';
}
