import type { AuthSettings } from './auth-settings.js';
import type { Claims } from './caller.js';

/** OAuth separates scopes by spaces. Any other text is one role, so "NOT ADMIN" is no ADMIN. */
const SCOPES = /(^|\.)(scope|scp)$/;

export function rolesIn(claims: Claims, { clientId, roleClaims = [] }: AuthSettings): string[] {
  const values = [
    claims.groups,
    member(claims.realm_access, 'roles'),
    clientId && member(member(claims.resource_access, clientId), 'roles'),
    ...roleClaims.map((path) => {
      const value = valueAt(claims, path);
      return typeof value === 'string' && SCOPES.test(path) ? value.split(' ') : value;
    }),
  ];
  return [...new Set(textsIn(values.flat()))];
}

export function textsIn(list: unknown): string[] {
  return Array.isArray(list) ? list.filter((item) => typeof item === 'string' && item !== '') : [];
}

/** A name can hold dots, as a URL does, so the longest name that exists is taken at each step. */
function valueAt(holder: unknown, path: string): unknown {
  for (let end = path.length; end > 0; end = path.lastIndexOf('.', end - 1)) {
    const value = member(holder, path.slice(0, end));
    if (value === undefined) continue;
    return end === path.length ? value : valueAt(value, path.slice(end + 1));
  }
  return undefined;
}

function member(holder: unknown, name: string): unknown {
  const has = typeof holder === 'object' && holder !== null && Object.hasOwn(holder, name);
  return has ? (holder as Claims)[name] : undefined;
}
