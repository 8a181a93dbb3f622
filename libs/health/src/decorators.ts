import type { CheckDefinition, CheckKind, CheckOptions } from './check.js';

export type Declaration = CheckOptions & Pick<CheckDefinition, 'kinds' | 'groups'>;
type CheckDecorator = ClassDecorator & MethodDecorator;

const DECLARATION = Symbol('health check');

/** What the decorators on a class, or on a method's function, add up to. */
export function declarationOf(target: object): Declaration | undefined {
  return Reflect.getMetadata(DECLARATION, target) as Declaration | undefined;
}

function declare(
  kinds: CheckKind[],
  groups: string[],
  options?: string | CheckOptions,
): CheckDecorator {
  return (target: object, _key?: string | symbol, descriptor?: PropertyDescriptor) => {
    const holder = (descriptor?.value ?? target) as object;
    const earlier = Reflect.getOwnMetadata(DECLARATION, holder) as Declaration | undefined;
    const declaration: Declaration = {
      ...earlier,
      ...(typeof options === 'string' ? { name: options } : options),
      kinds: [...kinds, ...(earlier?.kinds ?? [])],
      groups: [...groups, ...(earlier?.groups ?? [])],
    };
    Reflect.defineMetadata(DECLARATION, declaration, holder);
  };
}

/**
 * DOWN means "restart me". Goes on a provider's method, or on a provider with a `check` method.
 *
 * @example
 * @Liveness('worker')
 * isTurning(): boolean {
 *   return this.worker.isRunning;
 * }
 */
export function Liveness(nameOrOptions?: string | CheckOptions): CheckDecorator {
  return declare(['liveness'], [], nameOrOptions);
}

/**
 * DOWN means "send me no requests".
 *
 * @example
 * @Readiness({ name: 'cache', timeout: 500 })
 * async answers(): Promise<boolean> {
 *   return (await this.cache.ping()) === 'PONG';
 * }
 */
export function Readiness(nameOrOptions?: string | CheckOptions): CheckDecorator {
  return declare(['readiness'], [], nameOrOptions);
}

/**
 * DOWN means "I am still starting".
 *
 * @example
 * @Startup('index')
 * isLoaded(): boolean {
 *   return this.index.size > 0;
 * }
 */
export function Startup(nameOrOptions?: string | CheckOptions): CheckDecorator {
  return declare(['startup'], [], nameOrOptions);
}

/**
 * DOWN means "someone should look", and no orchestrator acts on it.
 *
 * @example
 * @Wellness('backlog')
 * isShort(): boolean {
 *   return this.waiting.length < 100;
 * }
 */
export function Wellness(nameOrOptions?: string | CheckOptions): CheckDecorator {
  return declare(['wellness'], [], nameOrOptions);
}

/**
 * Puts the check in a named group, served at `/health/group/<group>`.
 *
 * @example
 * @HealthGroup('payments', 'bank')
 * isConnected(): boolean {
 *   return this.bank.isOpen;
 * }
 */
export function HealthGroup(group: string, nameOrOptions?: string | CheckOptions): CheckDecorator {
  return declare([], [group], nameOrOptions);
}
