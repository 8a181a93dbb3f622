import { SetMetadata } from '@nestjs/common';

/** Who may call a route. `undeclared` is refused like `deny`. */
export type AccessRule =
  | { readonly kind: 'permit' | 'deny' | 'undeclared' }
  | { readonly kind: 'roles'; readonly roles: readonly string[]; readonly openWrite: boolean };

type RouteDecorator = ClassDecorator & MethodDecorator;

const RULE = Symbol('access rule');
const OPEN_WRITE = Symbol('open write');

function declare(rule: AccessRule): RouteDecorator {
  return (target: object, _name?: string | symbol, descriptor?: PropertyDescriptor) => {
    const holder = (descriptor?.value ?? target) as { name: string };
    if (Reflect.hasOwnMetadata(RULE, holder)) {
      throw new TypeError(
        `${holder.name} may have only one of @RolesAllowed, @PermitAll and @DenyAll.`,
      );
    }
    Reflect.defineMetadata(RULE, rule, holder);
  };
}

/** Admits a caller who has any one of the roles. The role `**` admits every valid token. */
export function RolesAllowed(...roles: [string, ...string[]]): RouteDecorator {
  return declare({ kind: 'roles', roles, openWrite: false });
}

/** Admits everybody. A token is optional, but one that is sent must be valid. */
export function PermitAll(): RouteDecorator {
  return declare({ kind: 'permit' });
}

export function DenyAll(): RouteDecorator {
  return declare({ kind: 'deny' });
}

/** Beside `@RolesAllowed`: needs no token while the setting `auth.open-writes` is true. */
export function OpenWrite(): MethodDecorator {
  return SetMetadata(OPEN_WRITE, true);
}

/** The rule in force for a controller's method: its own, or else its class's. */
export function accessRuleOf(controller: object, handler: object): AccessRule {
  const rule = (Reflect.getMetadata(RULE, handler) ?? Reflect.getMetadata(RULE, controller)) as
    AccessRule | undefined;
  if (rule?.kind !== 'roles') return rule ?? { kind: 'undeclared' };
  return { ...rule, openWrite: Reflect.hasMetadata(OPEN_WRITE, handler) };
}
