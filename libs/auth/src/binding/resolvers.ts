import type { Type } from '@nestjs/common';
import type { ExternalContextCreator } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { knownRuleOf } from '../access-rule.js';
import type { AuthGuard } from '../auth.guard.js';
import { kindsOf, type Method } from './handlers.js';

const FIELD_MIDDLEWARE = 'graphql:field_resolver_middleware';

type Stream = AsyncIterable<unknown> | AsyncIterator<unknown>;

const passOn = (_context: unknown, next: () => unknown): unknown => next();

/**
 * Nest runs no guard for a field resolver unless `fieldResolverEnhancers` says so, and none for the
 * events of a subscription. Turning that option on would start the app's other guards as well, so
 * this adds ours alone, at the one place where Nest builds resolvers.
 */
export function guardResolvers(creator: ExternalContextCreator, guard: AuthGuard): void {
  const create = creator.create.bind(creator);
  creator.create = (...parameters) => {
    const [instance, callback, , , , , , options, contextType] = parameters;
    const resolve = create(...parameters);
    const type = instance.constructor as Type;
    const method = { kinds: kindsOf(type, callback), rule: knownRuleOf(type, callback) };
    const judge = async (args: unknown[]): Promise<unknown> => {
      const context = new ExecutionContextHost(args, type, callback);
      context.setType(contextType ?? 'http');
      return guard.canActivate(context);
    };
    if (options && !options.guards && needsGuard(method)) {
      return (...args) => judge(args).then(() => resolve(...args));
    }
    if (method.kinds.includes('subscription') && method.rule.kind === 'roles') {
      return async (...args) => {
        const stream: unknown = await resolve(...args);
        // An exception filter can answer with something else.
        return isStream(stream) ? whileAdmitted(stream, () => judge(args)) : stream;
      };
    }
    return resolve;
  };
}

/** Nest calls a field resolver directly when it has neither middleware nor decorated parameters. */
export function keepOffFastPath(method: Method): void {
  const isNested = method.kinds.includes('field') || method.kinds.includes('reference');
  if (!isNested || !needsGuard(method)) return;
  const middleware = (Reflect.getMetadata(FIELD_MIDDLEWARE, method.callback) ?? []) as unknown[];
  if (middleware.length === 0) Reflect.defineMetadata(FIELD_MIDDLEWARE, [passOn], method.callback);
}

/** A field with no rule is reached through an operation that has one. A reference is not. */
function needsGuard({ kinds, rule }: Pick<Method, 'kinds' | 'rule'>): boolean {
  return rule.kind !== 'undeclared' || kinds.includes('reference');
}

function isStream(value: unknown): value is Stream {
  return Symbol.asyncIterator in Object(value) || 'next' in Object(value);
}

/** Ends the stream at the first event that comes after its token has lapsed. */
function whileAdmitted(
  stream: Stream,
  judge: () => Promise<unknown>,
): AsyncIterableIterator<unknown> {
  const events = Symbol.asyncIterator in stream ? stream[Symbol.asyncIterator]() : stream;
  // Not a generator, whose `return` would wait for the next event before it unsubscribed.
  return {
    async next() {
      const event = await events.next();
      try {
        if (!event.done) await judge();
        return event;
      } catch (refusal) {
        await events.return?.();
        throw refusal;
      }
    },
    return: async (value) => (await events.return?.(value)) ?? { done: true, value },
    throw: (error) => events.throw?.(error) ?? Promise.reject(error),
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
