export type {
  CallInput,
  CallOptions,
  ErrorReply,
  Reply,
  ReplyOf,
  RestClient,
} from './call-types.js';
export type { Contract, Route } from './contract.js';
export {
  BrokenReplyError,
  ConnectionError,
  HttpStatusError,
  ProxyRefusalError,
  type RawReply,
  RestClientError,
} from './errors.js';
export type { HeadersFactory, HeaderValue } from './headers.js';
export { type Excuse, isInDoubt } from './outcomes.js';
export type { ErrorMapper } from './replies.js';
export {
  type MethodOptions,
  restClient,
  type RestClientClass,
  type RestClientOptions,
} from './rest-client.js';
export { baseUrlOf, RestClientModule } from './rest-client.module.js';
