import { Injectable, type OnModuleInit } from '@nestjs/common';
import { type Endpoint, type EndpointReply, ManagementEndpoints, Problem } from 'bookend/platform';
import { healthJson } from './health-json.js';
import { HealthRegistry } from './health-registry.js';
import { HealthSettings } from './health-settings.js';
import type { Selection } from './report.js';
import { NO_STORE, SELECTION_ROUTES } from './selection-routes.js';

const ADVICE =
  'Set health.path (HEALTH_PATH) to another prefix, such as /q/health, or set management.port, or move the route.';

@Injectable()
export class HealthEndpoints implements OnModuleInit {
  constructor(
    private readonly endpoints: ManagementEndpoints,
    private readonly registry: HealthRegistry,
    private readonly settings: HealthSettings,
  ) {}

  onModuleInit(): void {
    if (!this.settings.enabled) return;
    const get = (path: string, handle: Endpoint['handle']): void =>
      this.endpoints.add({ method: 'GET', path, handle, advice: ADVICE, isProbe: true });
    for (const prefix of new Set(this.settings.paths)) {
      get(prefix, ({ query }) => this.answer('all', query));
      for (const [segment, selection] of SELECTION_ROUTES) {
        get(`${prefix}/${segment}`, ({ query }) => this.answer(selection, query));
      }
      get(`${prefix}/group/:name`, ({ params: { name: group = '' }, query }) =>
        this.registry.hasGroup(group)
          ? this.answer({ group }, query)
          : this.unknownGroup(group, query),
      );
    }
  }

  private async answer(selection: Selection, query: URLSearchParams): Promise<EndpointReply> {
    const report = await this.registry.run(selection);
    const body = healthJson(report, this.settings.legacyFields);
    return this.reply(report.status === 'UP' ? 200 : 503, 'application/json', body, query);
  }

  /** Not an empty UP, so that a typo in a probe cannot pass. */
  private unknownGroup(group: string, query: URLSearchParams): EndpointReply {
    const { document } = new Problem(
      404,
      `No health check is in the group "${group}". Check its spelling.`,
    );
    return this.reply(404, 'application/problem+json', document, query);
  }

  private reply(status: number, type: string, body: object, query: URLSearchParams): EndpointReply {
    if (this.settings.statusOnly) return { status, headers: NO_STORE };
    const pretty = query.has('pretty') && query.get('pretty') !== 'false';
    return {
      status,
      headers: { ...NO_STORE, 'content-type': `${type}; charset=utf-8` },
      body: pretty ? `${JSON.stringify(body, null, 2)}\n` : JSON.stringify(body),
    };
  }
}
