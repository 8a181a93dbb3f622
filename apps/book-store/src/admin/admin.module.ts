import { Module, type Type } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { type Config, ConfigModule, settings, types } from 'bookend/config';
import type { FastifyInstance } from 'fastify';
import { AdminController } from './admin.controller.js';
import { FaultSwitch } from './fault-switch.js';
import { ReadinessSwitch } from './readiness-switch.js';

class AdminSettings extends settings({
  enabled: {
    key: 'admin.enabled',
    type: types.boolean,
    optional: true,
    description: 'Adds the fault switches under /admin. Default: in the dev profile.',
  },
}) {}

@Module({ controllers: [AdminController], providers: [FaultSwitch, ReadinessSwitch] })
class SwitchesModule {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly faultSwitch: FaultSwitch,
    private readonly readiness: ReadinessSwitch,
  ) {}

  /** Faults hit the book routes only: probes, metrics and the switch itself must keep working. */
  configure(): void {
    const server = this.host.httpAdapter.getInstance<FastifyInstance>();
    // A later hook would make the service read a body before it could refuse its caller.
    server.addHook('preParsing', (request, reply, _payload, next) => {
      // Kubernetes routes only new connections away from an unready pod, so end the open ones.
      if (this.readiness.isOn) void reply.header('connection', 'close');
      if (request.url.startsWith('/restapi/books')) this.faultSwitch.apply(next);
      else next();
    });
  }
}

/** Import it for its setting, and give `AdminModule.switches` to `runService` as `optionalModules`. */
@Module({ imports: [ConfigModule.forFeature(AdminSettings)] })
export class AdminModule {
  static readonly switches = (config: Config): Type[] =>
    (config.read(AdminSettings).enabled ?? config.profile === 'dev') ? [SwitchesModule] : [];
}
