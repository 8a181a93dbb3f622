import { hostname } from 'node:os';
import { Injectable } from '@nestjs/common';
import { Config } from 'bookend/config';
import { MetricsSettings } from 'bookend/metrics';
import { ManagementEndpoints } from 'bookend/platform';
import { baseUrlOf, HttpStatusError } from 'bookend/rest-client';
import { BookStore } from '../book-store/book-store.js';
import { isOutage } from '../book-store/to-problem.js';
import { bookTotals, type MetricsJson } from './book-totals.js';
import { type EndpointAnswer, serviceHealth } from './service-health.js';
import { BookStoreManagement } from './store-clients.js';
import type { ServiceHealth, SystemHealth, SystemMetrics } from './system-routes.js';

const NO_OWN_HEALTH = 'It serves nothing at /health.';
const NO_STORE_HEALTH =
  'It answers, but its health checks are not on this port. If it has a management.port, give the ' +
  'client that address as book-store-management/mp-rest/url.';

/** Reads the same endpoints as a probe or a scrape, so it shows nothing that they hold back. */
@Injectable()
export class SystemReader {
  /** Whether any of it comes from a management port, which the public cannot reach. */
  readonly isPrivate: boolean;
  private readonly pod: string;
  private readonly metricsPath: string;

  constructor(
    private readonly store: BookStoreManagement,
    private readonly endpoints: ManagementEndpoints,
    config: Config,
  ) {
    this.isPrivate =
      endpoints.isApart || baseUrlOf(BookStoreManagement, config) !== baseUrlOf(BookStore, config);
    this.pod = config.getOptional('pod.name') ?? hostname();
    this.metricsPath = config.read(MetricsSettings).paths[0] ?? '/metrics';
  }

  async health(): Promise<SystemHealth> {
    const [own, store] = await Promise.all([this.askSelf('/health'), this.storeHealth()]);
    return { client: serviceHealth(own, NO_OWN_HEALTH), store };
  }

  async metrics(): Promise<SystemMetrics> {
    const { text } = await this.askSelf(this.metricsPath);
    const totals = bookTotals(JSON.parse(text) as MetricsJson);
    return { pod: this.pod, uptime: process.uptime(), ...totals };
  }

  private async storeHealth(): Promise<ServiceHealth> {
    try {
      return serviceHealth(await this.store.health({}), NO_STORE_HEALTH);
    } catch (error) {
      // DOWN comes with 503.
      if (error instanceof HttpStatusError) return serviceHealth(error, NO_STORE_HEALTH);
      if (!isOutage(error)) throw error;
      return { status: 'UNREACHABLE', checks: [], note: 'The client gets no answer from it.' };
    }
  }

  private async askSelf(url: string): Promise<EndpointAnswer> {
    const headers = { accept: 'application/json' };
    const { status, body = '' } = await this.endpoints.answer({ method: 'GET', url, headers });
    return { status, headers: { 'x-pod-name': this.pod }, text: body };
  }
}
