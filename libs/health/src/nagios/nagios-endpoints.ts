import { Injectable, type OnModuleInit } from '@nestjs/common';
import { type Endpoint, type EndpointReply, ManagementEndpoints } from 'bookend/platform';
import { down } from '../check.js';
import { toEntry } from '../entries.js';
import { HealthLifecycle } from '../health-lifecycle.js';
import { HealthRegistry } from '../health-registry.js';
import { NagiosSettings } from '../health-settings.js';
import type { Selection } from '../report.js';
import { NO_STORE, SELECTION_ROUTES } from '../selection-routes.js';
import { nagiosText } from './nagios-text.js';

const HEADERS = { ...NO_STORE, 'content-type': 'text/plain+nagios; charset=UTF-8' };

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
      this.endpoints.add({ method: 'GET', path, handle });
    for (const prefix of new Set(this.settings.paths)) {
      get(prefix, () => this.answer(selectionOf(this.settings.defaultGroup)));
      get(`${prefix}/:name`, ({ params: { name = '' } }) => this.answer(selectionOf(name)));
      get(`${prefix}/group/:name`, ({ params: { name = '' } }) => this.answer({ group: name }));
    }
  }

  /** 200 at every level: the poller reads the first word. */
  private async answer(selection: Selection): Promise<EndpointReply> {
    const { status, checks } = await this.registry.run(selection, { nagios: true });
    const booting = this.lifecycle.phase === 'booting' && status === 'DOWN';
    const entries = booting
      ? [toEntry('startup', down({ message: 'the service is starting' }))]
      : checks;
    return { status: 200, headers: HEADERS, body: nagiosText(entries) };
  }
}
