import { Controller, Header } from '@nestjs/common';
import { RolesAllowed } from 'bookend/auth';
import { Problem } from 'bookend/platform';
import type { Reply } from 'bookend/rest-client';
import { type InputOf, Serves } from 'bookend/service';
import { isRefusal, toProblem } from '../book-store/to-problem.js';
import { BookStoreAdmin } from './store-clients.js';
import { faultRoutes as routes, type Faults } from './system-routes.js';

const NO_SWITCH =
  'book-store has no fault switch. Start it with admin.enabled=true, or check the ' +
  "client's book-store-admin/mp-rest/url.";

/** book-store's fault switch, for a browser, which can reach only the client. */
@Controller('system')
@RolesAllowed('ADMIN')
export class FaultsController {
  constructor(private readonly admin: BookStoreAdmin) {}

  @Serves(routes.getFaults)
  @Header('cache-control', 'no-store')
  getFaults(): Promise<Faults> {
    return bodyOf(this.admin.getFaults({}), 'read');
  }

  @Serves(routes.setFaults)
  setFaults({ body }: InputOf<typeof routes.setFaults>): Promise<Faults> {
    return bodyOf(this.admin.setFaults({ body }), 'write');
  }

  @Serves(routes.clearFaults)
  async clearFaults(): Promise<void> {
    await bodyOf(this.admin.clearFaults({}), 'write');
  }
}

async function bodyOf<Body>(call: Promise<Reply<Body>>, kind: 'read' | 'write'): Promise<Body> {
  try {
    return (await call).body;
  } catch (error) {
    if (isRefusal(error) && error.status === 404) throw new Problem(404, NO_SWITCH);
    throw toProblem(error, kind);
  }
}
