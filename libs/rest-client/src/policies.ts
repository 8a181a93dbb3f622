import type { Guard, GuardFactory, GuardOptions } from 'bookend/fault-tolerance';
import type { Reply } from './call-types.js';
import { HttpStatusError } from './errors.js';
import { isServerFailure, isTransient } from './outcomes.js';

/** A fallback belongs on the calling method, which knows what may stand in for an answer. */
export type Policies = Omit<GuardOptions<never, Reply>, 'fallback'>;

/** The guards of one client: one for each method, around a shared breaker and bulkhead. */
export class ClientGuards {
  private readonly shared: Guard;

  constructor(
    private readonly factory: GuardFactory,
    private readonly client: string,
    private readonly policies: Policies = {},
  ) {
    const { circuitBreaker, bulkhead } = policies;
    this.shared = factory.create(client, forHttp({ circuitBreaker, bulkhead }));
  }

  of(method: string, own: Policies | undefined, inherits: boolean): Guard {
    const { retry, timeout } = inherits ? this.policies : {};
    return this.factory.create(`${this.client}/${method}`, forHttp({ retry, timeout, ...own }), {
      sharing: inherits ? this.shared : undefined,
    });
  }
}

/** Error lists default to every error, which would retry a 404 and let it open the breaker. */
function forHttp({ retry, circuitBreaker, ...others }: Policies): Policies {
  return {
    ...others,
    retry: retry && { retryOn: [isTransient], leastDelay: retryAfter, ...retry },
    circuitBreaker: circuitBreaker && { failOn: [isServerFailure], ...circuitBreaker },
  };
}

function retryAfter(error: unknown): number | undefined {
  return error instanceof HttpStatusError ? error.retryAfter : undefined;
}
