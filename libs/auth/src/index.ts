export { type AccessRule, accessRuleOf } from './access-rule.js';
export { type Caller, type Claims, CurrentCaller } from './caller.js';
export { AuthModule } from './auth.module.js';
export { AuthGuard } from './auth.guard.js';
export { Handshakes } from './contexts/handshakes.js';
export { refuseCrossOriginWrite, trustOrigins } from './cross-origin.js';
export { isLoopbackHost } from './loopback.js';
export { OpenWrites } from './open-writes.js';
export { DenyAll, OpenWrite, OwnGuard, PermitAll, RolesAllowed } from './rule-decorators.js';
export {
  type IssuedTokens,
  requestToken,
  requestTokens,
  type TokenRequest,
  TokenRequestError,
} from './token-request.js';
export { TokenVerifier } from './token-verifier.js';
