import { SetMetadata, type Type } from '@nestjs/common';
import { type AccessRule, OPEN_WRITE } from './access-rule.js';
import { installCheckpoints } from './binding/checkpoints.js';
import { attachClassGuard } from './binding/class-guard.js';
import { declareOnClass, declareOnMethod, restricts } from './declarations.js';

type RuleDecorator = ClassDecorator & MethodDecorator;

function declare(rule: AccessRule): RuleDecorator {
  return (target: object, name?: string | symbol, descriptor?: PropertyDescriptor) => {
    const type = (typeof target === 'function' ? target : target.constructor) as Type;
    const isMethod = target !== type && typeof name === 'string' && descriptor?.value !== undefined;
    if (restricts(rule) && name !== undefined && !isMethod) {
      throw new TypeError(
        `Nothing would enforce the rule on ${type.name}.${String(name)}, which is not an instance ` +
          'method. Put the rule on the handler, or for a GraphQL field on a @ResolveField() method.',
      );
    }
    if (name === undefined) declareOnClass(type, rule);
    else if (isMethod) declareOnMethod(target, name, descriptor, rule);
    if (!restricts(rule)) return;
    attachClassGuard(type);
    installCheckpoints();
  };
}

/**
 * Admits a caller who has any one of the roles. The role `**` admits every valid token.
 *
 * @example
 * ```ts
 * @Delete()
 * @RolesAllowed('ADMIN', 'OWNER')
 * clear() {}
 * ```
 */
export function RolesAllowed(...roles: [string, ...string[]]): RuleDecorator {
  return declare({ kind: 'roles', roles, openWrite: false });
}

/**
 * Admits everybody. A token is optional, but one that is sent must be valid.
 *
 * @example
 * ```ts
 * @Get()
 * @PermitAll()
 * list() {}
 * ```
 */
export function PermitAll(): RuleDecorator {
  return declare({ kind: 'permit' });
}

/**
 * Answers everybody with 403, whatever the class's rule.
 *
 * @example
 * ```ts
 * @Delete()
 * @DenyAll()
 * clear() {}
 * ```
 */
export function DenyAll(): RuleDecorator {
  return declare({ kind: 'deny' });
}

/**
 * Leaves the decision to the app's own guards. No token is read, unless one of them asks for it.
 *
 * @example
 * ```ts
 * @Get('profile')
 * @OwnGuard()
 * @UseGuards(SessionGuard)
 * profile() {}
 * ```
 */
export function OwnGuard(): RuleDecorator {
  return declare({ kind: 'own' });
}

/**
 * Beside `@RolesAllowed` on an HTTP route: needs no token while `auth.open-writes` is true.
 *
 * @example
 * ```ts
 * @Post()
 * @RolesAllowed('ADMIN')
 * @OpenWrite()
 * create() {}
 * ```
 */
export function OpenWrite(): MethodDecorator {
  return SetMetadata(OPEN_WRITE, true);
}
