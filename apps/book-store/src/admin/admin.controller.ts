import { Controller } from '@nestjs/common';
import { RolesAllowed } from 'bookend/auth';
import { type InputOf, Serves } from 'bookend/service';
import { type Faults, adminRoutes as routes } from './admin-routes.js';
import { FaultSwitch } from './fault-switch.js';
import { ReadinessSwitch } from './readiness-switch.js';

@Controller('admin')
@RolesAllowed('ADMIN')
export class AdminController {
  constructor(
    private readonly faultSwitch: FaultSwitch,
    private readonly readiness: ReadinessSwitch,
  ) {}

  @Serves(routes.unhealthy)
  unhealthy({ query }: InputOf<typeof routes.unhealthy>): { unreadySeconds: number } {
    this.readiness.failFor(query.seconds);
    return { unreadySeconds: query.seconds };
  }

  @Serves(routes.getFaults)
  getFaults(): Faults {
    return this.faultSwitch.faults;
  }

  @Serves(routes.setFaults)
  setFaults({ body }: InputOf<typeof routes.setFaults>): Faults {
    this.faultSwitch.set(body);
    return this.faultSwitch.faults;
  }

  @Serves(routes.clearFaults)
  clearFaults(): void {
    this.faultSwitch.clear();
  }
}
