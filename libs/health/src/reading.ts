import type { Finding, Measurement } from './check.js';
import { type Level, LEVELS } from './level.js';
import { AlertRange } from './nagios/alert-range.js';
import { decimal } from './nagios/decimal.js';
import type { Reading } from './report.js';
import { redact } from './safe-text.js';

export function checkedLevel(level: Level): Level {
  if (LEVELS.includes(level)) return level;
  throw new TypeError(`A level is one of ${LEVELS.join(', ')}, not ${level}`);
}

export function toReading(result: Measurement | Finding): Reading {
  if (!('level' in result)) return judge(result);
  const { name, level, value } = result;
  return { name, level: checkedLevel(level), value: value && redact(value) };
}

function judge(measurement: Measurement): Reading {
  const { name, value, unit = '', performance, ...thresholds } = measurement;
  if (!Number.isFinite(value)) return { name, level: 'UNKNOWN', value: String(value) };
  const warning = AlertRange.from(thresholds.warning);
  const critical = AlertRange.from(thresholds.critical);
  const { isCritical = critical.alerts(value) } = measurement;
  return {
    name,
    level: isCritical ? 'CRITICAL' : warning.alerts(value) ? 'WARNING' : 'OK',
    value: decimal(value) + unit.replace(/[\d\s'";=|]/g, ''),
    ranges: `${warning.toString()};${critical.toString()}`,
    performance: performance ?? unit !== '',
  };
}
