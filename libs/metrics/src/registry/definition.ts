import { StartupError } from 'bookend/platform';

export const SCOPES = ['base', 'vendor', 'application'] as const;
/** MicroProfile's three parts of the metrics page. */
export type Scope = (typeof SCOPES)[number];

export type MetricType = 'counter' | 'gauge' | 'concurrent gauge' | 'meter' | 'histogram' | 'timer';

/** Labels that tell apart the metrics of one name. */
export type Tags = Readonly<Record<string, string>>;

/** What `MetricRegistry` needs to make a metric. */
export interface MetricDefinition {
  readonly name: string;
  /** Default: `application`. */
  readonly scope?: Scope;
  readonly description?: string;
  readonly displayName?: string;
  /** Times, sizes and `percent` are scaled to seconds, bytes and a ratio in Prometheus text. */
  readonly unit?: string;
  /** Each set of tags under one name is a metric of its own. */
  readonly tags?: Tags;
}

export interface Metadata<Type extends string = MetricType> {
  readonly scope: Scope;
  readonly name: string;
  readonly type: Type;
  readonly unit: string;
  readonly description: string;
  readonly displayName: string;
}

/** A metric that is malformed, or at odds with another. From a decorator, it stops start-up. */
export class MetricDefinitionError extends StartupError {
  override name = 'MetricDefinitionError';

  constructor(metric: string, reason: string) {
    super(`Cannot register the metric "${metric}": ${reason}`);
  }
}

const DEFAULT_UNITS: Partial<Record<MetricType, string>> = {
  timer: 'nanoseconds',
  meter: 'per_second',
};

export function isScope(text: string): text is Scope {
  return (SCOPES as readonly string[]).includes(text);
}

export function metadataOf(type: MetricType, definition: MetricDefinition): Metadata {
  const { name, scope = 'application', description = '', displayName = name } = definition;
  if (!name) throw new MetricDefinitionError(name, 'it needs a name');
  if (!isScope(scope)) {
    throw new MetricDefinitionError(name, `its scope must be one of ${SCOPES.join(', ')}`);
  }
  const unit = definition.unit || (DEFAULT_UNITS[type] ?? 'none');
  return { scope, name, type, unit, description, displayName };
}

/** A definition that gives no metadata refers to the existing metric, whatever that has. */
export function checkAgreement(
  existing: Metadata,
  wanted: Metadata,
  definition: MetricDefinition,
): void {
  const describes =
    (definition.unit ?? definition.description ?? definition.displayName) !== undefined;
  const fields = describes
    ? (['type', 'unit', 'description', 'displayName'] as const)
    : (['type'] as const);
  const field = fields.find((each) => existing[each] !== wanted[each]);
  if (!field) return;
  throw new MetricDefinitionError(
    wanted.name,
    `its ${field} is already "${existing[field]}", not "${wanted[field]}". Make them agree, or use another name`,
  );
}
