import { types } from 'node:util';
import { FaultToleranceDefinitionError } from '../definition/definition-error.js';
import type { GuardOptions, PolicyName } from '../definition/options.js';
import { titleOf } from '../definition/parameters.js';
import {
  type Class,
  type Declaration,
  lineageOf,
  methodDeclarations,
  ownClassDeclaration,
  ownMethodDeclarations,
} from './declarations.js';
import { guardMethod } from './guarded-method.js';

/** A guarded method always answers with a promise, so it must be declared to. */
export type AsyncMethodDecorator = <Method extends (...args: never[]) => PromiseLike<unknown>>(
  prototype: object,
  method: string,
  descriptor: TypedPropertyDescriptor<Method>,
) => void;

export type PolicyDecorator = ClassDecorator & AsyncMethodDecorator;

type Options<Policy extends PolicyName> = NonNullable<GuardOptions<unknown>[Policy]>;

const LIFECYCLE_HOOKS = [
  'onModuleInit',
  'onApplicationBootstrap',
  'onModuleDestroy',
  'beforeApplicationShutdown',
  'onApplicationShutdown',
];

/** Answers in the method's place once every other policy has given up. */
export function Fallback(options: Options<'fallback'>): AsyncMethodDecorator {
  return decorator('fallback', options);
}

/** Calls the method again when it fails. */
export function Retry(options: Options<'retry'> = {}): PolicyDecorator {
  return decorator('retry', options);
}

/** Refuses calls for a while when too many have failed. */
export function CircuitBreaker(options: Options<'circuitBreaker'> = {}): PolicyDecorator {
  return decorator('circuitBreaker', options);
}

/** Fails an attempt that takes too long, and aborts its `currentAttempt().signal`. */
export function Timeout(options: Options<'timeout'> = {}): PolicyDecorator {
  return decorator('timeout', options);
}

/** Limits how many attempts run at once. */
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
      guardAsyncMethods(type.prototype);
      declaration = ownClassDeclaration(type.prototype);
    } else if (!isStatic && typeof descriptor?.value === 'function') {
      declaration = guardMethod(target, method, descriptor);
    } else {
      return refuse('belongs on a class or an instance method');
    }
    if (policy in declaration) refuse('is given twice');
    Object.assign(declaration, { [policy]: options });
  };
}

/** Guarding a synchronous method would change its result into a promise. */
function guardAsyncMethods(prototype: object): void {
  const fallbackMethods = [...methodDeclarations(prototype).values()].map(({ fallback }) =>
    typeof fallback === 'object' ? fallback.fallbackMethod : undefined,
  );
  const seen = new Set(['constructor', ...LIFECYCLE_HOOKS, ...fallbackMethods]);
  for (const owner of lineageOf(prototype).reverse()) {
    for (const [method, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      if (seen.has(method)) continue;
      seen.add(method);
      if (ownMethodDeclarations(owner).has(method) || !isAsync(owner, method, descriptor)) continue;
      guardMethod(prototype, method, descriptor);
      Object.defineProperty(prototype, method, descriptor);
    }
  }
}

function isAsync(owner: object, method: string, { value }: PropertyDescriptor): boolean {
  if (typeof value !== 'function' || types.isGeneratorFunction(value)) return false;
  // Another decorator's wrapper hides the keyword, but then the compiler records the return type.
  const returnType: unknown = Reflect.getOwnMetadata('design:returntype', owner, method);
  return types.isAsyncFunction(value) || returnType === Promise;
}
