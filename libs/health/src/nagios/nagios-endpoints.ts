import { Injectable, type OnModuleInit } from '@nestjs/common';
import { type Endpoint, type EndpointReply, ManagementEndpoints } from 'bookend/platform';
import { down } from '../check.js';
import { toEntry } from '../entries.js';
import { HealthLifecycle } from '../health-lifecycle.js';
import { HealthRegistry } from '../health-registry.js';
import { NagiosSettings } from '../health-settings.js';
import type { HealthEntry, Selection } from '../report.js';
import { NO_STORE, SELECTION_ROUTES } from '../selection-routes.js';
import { nagiosText } from './nagios-text.js';

const HEADERS = { ...NO_STORE, 'content-type': 'text/plain+nagios; charset=UTF-8' };
const ADVICE =
  'Set nagios.path (NAGIOS_PATH) to another prefix, or nagios.enabled to false, or move the route.';
const NOT_FOUND = toEntry('not found', { level: 'UNKNOWN' });

function selectionOf(segment: string): Selection {
  return segment === 'all' ? 'all' : (SELECTION_ROUTES.get(segment) ?? { group: segment });
}

@Injectable()
export class NagiosEndpoints implements OnModuleInit {
  constructor(
    private readonly endpoints: ManagementEndpoints,
    private readonly registry: HealthRegistry,
    private readonly lifecycle: HealthLifecycle,
    private readonly settings: NagiosSettings,
  ) {}

  onModuleInit(): void {
    if (!this.settings.enabled) return;
    const get = (path: string, handle: Endpoint['handle']): void =>
      this.endpoints.add({ method: 'GET', path, handle, advice: ADVICE });
    for (const prefix of new Set(this.settings.paths)) {
      get(prefix, () => this.answer(selectionOf(this.settings.defaultGroup)));
      get(`${prefix}/:name`, ({ params: { name = '' } }) => this.answer(selectionOf(name)));
      get(`${prefix}/group/:name`, ({ params: { name = '' } }) => this.answer({ group: name }));
    }
  }

  /** 200 at every level: the poller reads the first word. */
  private async answer(selection: Selection): Promise<EndpointReply> {
    return { status: 200, headers: HEADERS, body: nagiosText(await this.entries(selection)) };
  }

  private async entries(selection: Selection): Promise<readonly HealthEntry[]> {
    const { status, checks } = await this.registry.run(selection, { nagios: true });
    if (this.lifecycle.phase === 'booting' && status === 'DOWN') {
      return [toEntry('startup', down({ message: 'the service is starting' }))];
    }
    const isKnown = typeof selection === 'string' || this.registry.hasGroup(selection.group);
    return isKnown ? checks : [NOT_FOUND];
  }
}
