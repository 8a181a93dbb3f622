import { Injectable, Logger, type OnModuleInit } from '@nestjs/common';
import { PATH_METADATA } from '@nestjs/common/constants.js';
import { DiscoveryService, MetadataScanner } from '@nestjs/core';
import { type AccessRule, accessRuleOf } from './access-rule.js';
import { KeyRing } from './keys/key-ring.js';
import { OpenWrites } from './open-writes.js';

/** Says at start-up which routes are more closed, or more open, than their author may expect. */
@Injectable()
export class StartupReview implements OnModuleInit {
  private readonly logger = new Logger('Auth');

  constructor(
    private readonly discovery: DiscoveryService,
    private readonly scanner: MetadataScanner,
    private readonly ring: KeyRing,
    private readonly openWrites: OpenWrites,
  ) {}

  onModuleInit(): void {
    const routes = this.routes();
    const rules = routes.map(({ rule }) => rule).filter((rule) => rule.kind === 'roles');
    if (this.openWrites.enabled && rules.some((rule) => rule.openWrite)) {
      this.openWrites.refusePublicListener();
      this.logger.warn('Writes from this machine need no token (auth.open-writes).');
    }
    if (rules.length > 0 && !this.ring.source) {
      this.logger.warn(
        'No token can be verified, so routes that need a role stay closed. ' +
          'Set mp.jwt.verify.issuer, and mp.jwt.verify.publickey.location or mp.jwt.verify.publickey.',
      );
    }
    for (const { name } of routes.filter(({ rule }) => rule.kind === 'undeclared')) {
      this.logger.warn(`${name} is closed: it has neither @RolesAllowed nor @PermitAll.`);
    }
  }

  private routes(): { name: string; rule: AccessRule }[] {
    return this.discovery.getControllers().flatMap(({ metatype: controller }) => {
      if (!controller) return [];
      const { prototype } = controller;
      return this.scanner
        .getAllMethodNames(prototype)
        .filter((method) => Reflect.hasMetadata(PATH_METADATA, prototype[method]))
        .map((method) => ({
          name: `${controller.name}.${method}`,
          rule: accessRuleOf(controller, prototype[method]),
        }));
    });
  }
}
