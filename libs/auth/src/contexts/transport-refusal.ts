import { Problem } from 'bookend/platform';

type Exception = new (error: object) => Error;

// Loaded at the first refusal, since only an app that uses a transport has its package.
const EXCEPTIONS: Readonly<Record<'rpc' | 'ws', () => Promise<Exception>>> = {
  rpc: async () => (await import('@nestjs/microservices')).RpcException,
  ws: async () => (await import('@nestjs/websockets')).WsException,
};

/** Throws the transport's own exception. Any other reaches the caller as "Internal server error". */
export async function refuseOver(transport: 'rpc' | 'ws', problem: Problem): Promise<never> {
  const Refusal = await EXCEPTIONS[transport]().catch(() => Promise.reject(problem));
  throw new Refusal({ status: 'error', statusCode: problem.getStatus(), message: problem.message });
}

const GRAPHQL_CODES: Readonly<Record<number, string>> = {
  401: 'UNAUTHENTICATED',
  403: 'FORBIDDEN',
};

/**
 * Nest gives no code to the error of a stream, and Nest 11 none to an error without `statusCode`.
 * GraphQL itself passes on an error's `extensions`.
 */
export function withGraphqlCode(problem: Problem): Problem {
  const statusCode = problem.getStatus();
  const code = GRAPHQL_CODES[statusCode];
  if (!code) return problem;
  const options = { headers: problem.headers, extensions: { statusCode } };
  return Object.assign(new Problem(statusCode, problem.message, options), { extensions: { code } });
}
