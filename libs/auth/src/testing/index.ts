export { readRealm, type Realm } from './realm.js';
export { TestIssuer, type TestIssuerOptions } from './test-issuer.js';
