import type { Observable } from 'rxjs';
import { FaultToleranceDefinitionError } from '../definition/definition-error.js';
import type { GuardOptions, PolicyName } from '../definition/options.js';
import { titleOf } from '../definition/parameters.js';
import { type Class, type Declaration, ownClassDeclaration } from './declarations.js';
import { guardClassMethods, guardMethod } from './guarded-method.js';

/** A guarded method answers with a promise or an Observable, so it must be declared to. */
export type AsyncMethodDecorator = <
  Method extends (...args: never[]) => PromiseLike<unknown> | Observable<unknown>,
>(
  prototype: object,
  method: string,
  descriptor: TypedPropertyDescriptor<Method>,
) => void;

export type PolicyDecorator = ClassDecorator & AsyncMethodDecorator;

type Options<Policy extends PolicyName> = NonNullable<GuardOptions<unknown>[Policy]>;

/**
 * Answers in the method's place once every other policy has given up.
 * @example
 * ```ts
 * @Fallback(() => [])
 * async ofBook(id: number): Promise<Review[]> { … }
 * ```
 */
export function Fallback(options: Options<'fallback'>): AsyncMethodDecorator {
  return decorator('fallback', options);
}

/**
 * Calls the method again when it fails.
 * @example
 * ```ts
 * @Retry({ maxRetries: 5, delay: 100, factor: 2, maxDelay: 2000 })
 * async ofBook(id: number): Promise<Review[]> { … }
 * ```
 */
export function Retry(options: Options<'retry'> = {}): PolicyDecorator {
  return decorator('retry', options);
}

/**
 * Refuses calls for a while when too many have failed.
 * @example
 * ```ts
 * @CircuitBreaker({ requestVolumeThreshold: 10, delay: 5000 })
 * async ofBook(id: number): Promise<Review[]> { … }
 * ```
 */
export function CircuitBreaker(options: Options<'circuitBreaker'> = {}): PolicyDecorator {
  return decorator('circuitBreaker', options);
}

/**
 * Fails an attempt that takes too long, and aborts its `currentAttempt().signal`.
 * @example
 * ```ts
 * @Timeout(500)
 * async ofBook(id: number): Promise<Review[]> { … }
 * ```
 */
export function Timeout(options: Options<'timeout'> = {}): PolicyDecorator {
  return decorator('timeout', options);
}

/**
 * Limits how many attempts run at once.
 * @example
 * ```ts
 * @Bulkhead({ value: 20, waitingTaskQueue: 100 })
 * async ofBook(id: number): Promise<Review[]> { … }
 * ```
 */
export function Bulkhead(options: Options<'bulkhead'> = {}): PolicyDecorator {
  return decorator('bulkhead', options);
}

function decorator(policy: PolicyName, options: unknown): PolicyDecorator {
  return (target: object, method?: string, descriptor?: PropertyDescriptor): void => {
    const isStatic = typeof target === 'function';
    const type: Class = isStatic ? target : target.constructor;
    const refuse = (rule: string): never => {
      const name = method === undefined ? type.name : `${type.name}/${method}`;
      throw new FaultToleranceDefinitionError([`${name}: @${titleOf(policy)} ${rule}`]);
    };
    let declaration: Declaration;
    if (method === undefined) {
      if (policy === 'fallback') refuse('belongs on a method, not on a class');
      declaration = ownClassDeclaration(type.prototype);
      guardClassMethods(type.prototype);
    } else if (!isStatic && typeof descriptor?.value === 'function') {
      declaration = guardMethod(target, method, descriptor);
    } else {
      return refuse('belongs on a class or an instance method');
    }
    if (policy in declaration) refuse('is given twice');
    Object.assign(declaration, { [policy]: options });
  };
}
