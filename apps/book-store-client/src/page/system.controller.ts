import { Controller, Header } from '@nestjs/common';
import { type Caller, CurrentCaller, PermitAll } from 'bookend/auth';
import { Problem } from 'bookend/platform';
import { type InputOf, Serves } from 'bookend/service';
import { SystemReader } from './system-reader.js';
import { type SystemHealth, type SystemMetrics, systemRoutes as routes } from './system-routes.js';

const PRIVATE = 'Health and metrics are on a management port here, so they need the role ADMIN.';

/** As open as the endpoints that it reads: what a management port keeps private is for admins. */
@Controller('system')
@PermitAll()
export class SystemController {
  constructor(private readonly reader: SystemReader) {}

  @Serves(routes.health)
  @Header('cache-control', 'no-store')
  health(
    _input: InputOf<typeof routes.health>,
    @CurrentCaller() caller?: Caller,
  ): Promise<SystemHealth> {
    this.admit(caller);
    return this.reader.health();
  }

  @Serves(routes.metrics)
  @Header('cache-control', 'no-store')
  metrics(
    _input: InputOf<typeof routes.metrics>,
    @CurrentCaller() caller?: Caller,
  ): Promise<SystemMetrics> {
    this.admit(caller);
    return this.reader.metrics();
  }

  private admit(caller: Caller | undefined): void {
    if (!this.reader.isPrivate || caller?.roles.includes('ADMIN')) return;
    if (caller) throw new Problem(403, PRIVATE);
    throw new Problem(401, PRIVATE);
  }
}
