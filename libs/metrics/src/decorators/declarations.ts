import { injectHidden } from 'bookend/platform';
import { type MetricDefinition, MetricDefinitionError } from '../registry/definition.js';
import { MetricRegistry } from '../registry/metric-registry.js';

/** The options of a metric decorator. */
export interface MetricOptions extends Omit<MetricDefinition, 'name'> {
  /** Default: the name of the method or property. */
  readonly name?: string;
  /** Leaves out the `ClassName.` that otherwise comes before the name. */
  readonly absolute?: boolean;
}

/** What one decorator asks for. It belongs to the class; the metrics made from it, to an app. */
export interface Declaration {
  readonly member: string | symbol;
  readonly options: MetricOptions;
  /** Absent on a gauge, whose value comes from calling the member. */
  readonly instrument?: {
    /** The property under which each instance holds it. */
    readonly slot: string | symbol;
    /** The prototype whose method it measures. Absent on an injected property. */
    readonly wraps?: object;
    readonly obtain: (registry: MetricRegistry, definition: MetricDefinition) => unknown;
  };
}

const DECLARATIONS = Symbol('metric declarations');
const REGISTRY = Symbol('metric registry');

export function declare(prototype: object, declaration: Declaration): void {
  if (typeof prototype === 'function') {
    const name = `${prototype.name}.${String(declaration.member)}`;
    throw new MetricDefinitionError(name, 'a static member belongs to no app');
  }
  const inherited = allDeclarationsOf(prototype);
  Reflect.defineMetadata(DECLARATIONS, [...inherited, declaration], prototype);
  if (inherited.length > 0) return;
  // Nest's injection lands in this setter, so that no call has to look its metric up.
  Object.defineProperty(prototype, REGISTRY, {
    set(this: object, registry: MetricRegistry) {
      // At start-up Nest rehearses a request-scoped class with empty stand-ins for its providers.
      if (Object.keys(registry).length > 0) attach(this, registry);
    },
  });
  injectHidden(prototype, REGISTRY, MetricRegistry);
}

function allDeclarationsOf(target: object): readonly Declaration[] {
  return (Reflect.getMetadata(DECLARATIONS, target) as Declaration[] | undefined) ?? [];
}

/**
 * Takes an instance or a prototype. Those of its base classes come first. As in MicroProfile, an
 * override has only its own decorators, even when it calls `super`.
 */
export function declarationsOf(target: object): readonly Declaration[] {
  return allDeclarationsOf(target).filter(
    ({ member, instrument }) =>
      !instrument?.wraps || !isOverridden(target, member, instrument.wraps),
  );
}

function isOverridden(target: object, member: string | symbol, declaring: object): boolean {
  // From the class on, since a bound method or a spy on the instance is no override.
  let prototype = target.constructor.prototype as object | null;
  while (prototype && prototype !== declaring) {
    if (Object.hasOwn(prototype, member)) return true;
    prototype = Object.getPrototypeOf(prototype) as object | null;
  }
  return false;
}

export function definitionOf(target: object, { member, options }: Declaration): MetricDefinition {
  const { absolute, name = String(member), ...rest } = options;
  return { ...rest, name: absolute ? name : `${target.constructor.name}.${name}` };
}

/** Gives an instance the metrics that its class declares. */
export function attach(instance: object, registry: MetricRegistry): void {
  for (const declaration of declarationsOf(instance)) {
    if (!declaration.instrument) continue;
    const { slot, obtain } = declaration.instrument;
    Reflect.set(instance, slot, obtain(registry, definitionOf(instance, declaration)));
  }
}
