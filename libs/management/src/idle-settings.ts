import { Injectable, Logger, type OnModuleInit } from '@nestjs/common';
import { Config } from 'bookend/config';
import { ManagementSettings } from './management-settings.js';

/**
 * Warns of settings that cannot take effect in this app.
 * @internal
 */
@Injectable()
export class IdleSettings implements OnModuleInit {
  /** A service applies `shutdown.timeout`, and has a `management.host` by default. */
  isService = false;

  constructor(
    private readonly config: Config,
    private readonly settings: ManagementSettings,
  ) {}

  onModuleInit(): void {
    if (this.isService) return;
    const logger = new Logger('Management');
    // Neither parsed nor applied: an app may have a SHUTDOWN_TIMEOUT of its own, in any unit.
    if (this.config.getOptional('shutdown.timeout') !== undefined) {
      logger.warn(
        'shutdown.timeout has no effect without runService, unless the app applies it itself. Nest takes as long to close as its requests and hooks do.',
      );
    }
    if (this.settings.host !== undefined && this.settings.port === undefined) {
      logger.warn(
        "management.host has no effect without management.port. Probes and metrics are on the app's own port.",
      );
    }
  }
}
