import type { ErrorReply, RestClient } from './call-types.js';
import type { ClientDefaults } from './client-settings.js';
import type { Contract } from './contract.js';
import type { DeclaredHeaders, HeadersFactory } from './headers.js';
import type { Excuse } from './outcomes.js';
import type { Policies } from './policies.js';
import type { ErrorMapper } from './replies.js';

/** What one method of a client does differently from the others. */
export interface MethodOptions {
  /** They win over the client's. */
  readonly headers?: DeclaredHeaders;
  /** Asked before the client's. */
  readonly errorMappers?: readonly ErrorMapper[];
  /** Each replaces the client's policy of that kind. */
  readonly policies?: Policies;
  /** False leaves out the client's policies, as is the default for uploads and downloads. */
  readonly inheritPolicies?: boolean;
  /** In place of the client's setting, in milliseconds; 0 is unlimited. */
  readonly streamTimeout?: number;
  /** False gives its calls no span and no trace context. Default true. */
  readonly traced?: boolean;
}

/** What a client's code says of it. Its settings say the rest. */
export interface RestClientOptions<C extends Contract = Contract> {
  /** Defaults for the client's settings, as text. */
  readonly defaults?: ClientDefaults;
  readonly headers?: DeclaredHeaders;
  /** Inbound headers to send on. Without this list, even an empty one, none is forwarded. */
  readonly forwardHeaders?: readonly string[];
  readonly headersFactory?: HeadersFactory;
  /** Asked in order. */
  readonly errorMappers?: readonly ErrorMapper[];
  /**
   * True answers with an `ErrorReply` where an `HttpStatusError` would be thrown, and the methods'
   * types say so. False always throws. Default: as the settings say.
   */
  readonly disableDefaultMapper?: boolean;
  /** For every method. The methods share one circuit breaker and one bulkhead. */
  readonly policies?: Policies;
  /** Further failures that the circuit breaker leaves out of its count. */
  readonly excuse?: Excuse;
  readonly methods?: { readonly [Name in keyof C['routes']]?: MethodOptions };
}

export const DEFINITION = Symbol('REST client definition');

export interface Definition {
  readonly contract: Contract;
  readonly options: RestClientOptions;
}

/** Both the injection token and the type of the client that is injected. */
export interface RestClientClass<Client extends object = object> {
  new (): Client;
  readonly [DEFINITION]: Definition;
}

/**
 * Declares a client. Extend the class that it returns, and register that with `RestClientModule`.
 * @example
 * class Reviews extends restClient(contract, { policies: { retry: {}, timeout: 500 } }) {}
 */
export function restClient<const C extends Contract>(
  contract: C,
  options: RestClientOptions<C> & { readonly disableDefaultMapper: true },
): RestClientClass<RestClient<C, ErrorReply>>;
/** Declares a client that throws for an error status. */
export function restClient<const C extends Contract>(
  contract: C,
  options?: RestClientOptions<C>,
): RestClientClass<RestClient<C>>;
export function restClient(contract: Contract, options: RestClientOptions = {}): RestClientClass {
  return class Client {
    static readonly [DEFINITION]: Definition = { contract, options };
  };
}
