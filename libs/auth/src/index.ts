export {
  type AccessRule,
  accessRuleOf,
  DenyAll,
  OpenWrite,
  PermitAll,
  RolesAllowed,
} from './access-rule.js';
export { type Caller, type Claims, CurrentCaller } from './caller.js';
export { AuthModule } from './auth.module.js';
export { refuseCrossOriginWrite } from './cross-origin.js';
export { isLoopbackHost } from './loopback.js';
export { OpenWrites } from './open-writes.js';
export { requestToken, type TokenRequest, TokenRequestError } from './token-request.js';
export { TokenVerifier } from './token-verifier.js';
