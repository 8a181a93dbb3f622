export {
  type Check,
  type CheckAnswer,
  type CheckContext,
  type CheckData,
  type CheckDefinition,
  type CheckKind,
  type CheckOptions,
  type CheckResult,
  type DelayedFailureOptions,
  down,
  type Finding,
  type Measurement,
  type SoftCacheOptions,
  type Thresholds,
  up,
} from './check.js';
export { HealthGroup, Liveness, Readiness, Startup, Wellness } from './decorators.js';
export { HealthModule } from './health.module.js';
export { HealthLifecycle, type Phase } from './health-lifecycle.js';
export { HealthRegistry, type Registration } from './health-registry.js';
export type { Level, Status } from './level.js';
export { AlertRange } from './nagios/alert-range.js';
export type { HealthEntry, HealthReport, Reading, Selection } from './report.js';
