import { Global, Module, type OnModuleInit, Optional } from '@nestjs/common';
import { DiscoveryModule, DiscoveryService, HttpAdapterHost } from '@nestjs/core';
import { ConfigModule } from 'bookend/config';
import {
  Clock,
  ManagementEndpoints,
  ManagementListener,
  ManagementModule,
  MetricSink,
  systemClock,
} from 'bookend/platform';
import { registerDeclared } from './decorators/register-declared.js';
import { observeRequests } from './http/observe-requests.js';
import { RequestHistogram } from './http/request-histogram.js';
import { MetricsSettings } from './metrics.settings.js';
import { MetricsPage } from './page/metrics-page.js';
import { Collectors } from './prom-client/collectors.js';
import { processCollectors } from './prom-client/process-collectors.js';
import { refuseRivalPage } from './prom-client/rival-page.js';
import { registerBaseMetrics } from './registry/base-metrics.js';
import { Catalogue } from './registry/catalogue.js';
import { MetricRegistry } from './registry/metric-registry.js';

/** Import it once. It serves `/metrics`, counts every request and makes the decorators work. */
@Global()
@Module({
  imports: [DiscoveryModule, ManagementModule, ConfigModule.forFeature(MetricsSettings)],
  providers: [
    Catalogue,
    Collectors,
    MetricsPage,
    MetricRegistry,
    { provide: MetricSink, useExisting: MetricRegistry },
  ],
  exports: [MetricRegistry, MetricSink],
})
export class MetricsModule implements OnModuleInit {
  constructor(
    private readonly registry: MetricRegistry,
    private readonly collectors: Collectors,
    private readonly page: MetricsPage,
    private readonly discovery: DiscoveryService,
    private readonly endpoints: ManagementEndpoints,
    private readonly host: HttpAdapterHost,
    @Optional() private readonly management?: ManagementListener,
    @Optional() private readonly clock: Clock = systemClock,
  ) {}

  onModuleInit(): void {
    refuseRivalPage(this.discovery);
    registerBaseMetrics(this.registry);
    for (const collector of processCollectors()) this.collectors.add('vendor', collector);
    this.countRequests();
    registerDeclared(this.discovery, this.registry);
    this.collectors.adoptProvided(this.discovery);
    for (const path of ['/metrics', '/metrics/:scope', '/metrics/:scope/:name']) {
      this.endpoints.add({ method: 'GET', path, handle: (it) => this.page.values(it) });
      this.endpoints.add({ method: 'OPTIONS', path, handle: (it) => this.page.metadata(it) });
    }
  }

  private countRequests(): void {
    const histogram = new RequestHistogram();
    this.collectors.add('vendor', histogram);
    for (const adapter of new Set([this.host.httpAdapter, this.management?.adapter])) {
      if (adapter) observeRequests(adapter, histogram, this.clock);
    }
  }
}
