import type { ExecutionContext } from '@nestjs/common';

/**
 * The object that stands for a call: the HTTP request, the socket, the message's context or the
 * GraphQL context. A transport makes each of them, so none is ever the caller's payload.
 */
export function subjectOf(context: ExecutionContext): object | undefined {
  const subject = argumentOf(context);
  return typeof subject === 'object' && subject !== null ? subject : undefined;
}

function argumentOf(context: ExecutionContext): unknown {
  switch (context.getType<string>()) {
    case 'http':
    case 'ws':
      return context.getArgByIndex(0);
    case 'rpc':
      return context.getArgByIndex(1);
    case 'graphql': {
      // It comes just before `info`, which reference and type resolvers get one place earlier.
      const args = context.getArgs<unknown[]>();
      return args[args.findLastIndex((arg) => 'fieldNodes' in Object(arg)) - 1];
    }
    default:
      return undefined;
  }
}
