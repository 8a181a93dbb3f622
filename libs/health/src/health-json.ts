import { statusOf } from './level.js';
import { detailsOf, type HealthReport } from './report.js';

/** MicroProfile Health 4.0's body; `legacy` adds the names that 1.0 gave to `status`. */
export function healthJson({ status, checks }: HealthReport, legacy: boolean): object {
  return {
    status,
    ...(legacy && { outcome: status }),
    checks: checks.map((entry) => {
      const data = detailsOf(entry);
      return {
        name: entry.name,
        status: statusOf(entry.level),
        ...(legacy && { state: statusOf(entry.level) }),
        ...(Object.keys(data).length > 0 && { data }),
      };
    }),
  };
}
