export {
  type AccessRule,
  accessRuleOf,
  DenyAll,
  OpenWrite,
  PermitAll,
  RolesAllowed,
} from './access-rule.js';
export { type Caller, type Claims, CurrentCaller } from './caller.js';
