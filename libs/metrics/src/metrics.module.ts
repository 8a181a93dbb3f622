import { Global, Logger, Module, type OnModuleInit, Optional } from '@nestjs/common';
import { DiscoveryModule, DiscoveryService, HttpAdapterHost } from '@nestjs/core';
import { ConfigModule } from 'bookend/config';
import { LifeCycleModule, ManagementServer } from 'bookend/management';
import {
  Clock,
  clockOrSystem,
  ManagementEndpoints,
  ManagementListener,
  MetricSink,
  MetricSource,
  unlessMock,
} from 'bookend/platform';
import { registerDeclared } from './decorators/register-declared.js';
import { observeRequests, requestObserver } from './http/observe-requests.js';
import { RequestHistogram } from './http/request-histogram.js';
import { MetricsSettings } from './metrics.settings.js';
import { MetricsPage } from './page/metrics-page.js';
import { Collectors } from './prom-client/collectors.js';
import { processCollectors } from './prom-client/process-collectors.js';
import { registerBaseMetrics } from './registry/base-metrics.js';
import { Catalogue } from './registry/catalogue.js';
import { MetricRegistry } from './registry/metric-registry.js';

const ADVICE =
  'Set metrics.path (METRICS_PATH) to another path, or set management.port, or move the route. ' +
  'Remove PrometheusModule if the route is its page: its providers and @InjectMetric work without it.';

/**
 * Import it once. It serves `/metrics`, counts every request and makes the decorators work.
 *
 * @example
 * @Module({ imports: [MetricsModule], providers: [Orders] })
 * export class AppModule {}
 */
@Global()
@Module({
  imports: [DiscoveryModule, LifeCycleModule, ConfigModule.forFeature(MetricsSettings)],
  providers: [
    Catalogue,
    Collectors,
    MetricsPage,
    MetricRegistry,
    { provide: MetricSink, useExisting: MetricRegistry },
    { provide: MetricSource, useExisting: MetricsPage },
  ],
  exports: [MetricRegistry, MetricSink, MetricSource],
})
export class MetricsModule implements OnModuleInit {
  private readonly clock: Clock;
  private isInitialised = false;

  constructor(
    private readonly settings: MetricsSettings,
    private readonly registry: MetricRegistry,
    private readonly collectors: Collectors,
    private readonly page: MetricsPage,
    private readonly discovery: DiscoveryService,
    private readonly endpoints: ManagementEndpoints,
    private readonly management: ManagementServer,
    private readonly host: HttpAdapterHost,
    @Optional() private readonly listener?: ManagementListener,
    @Optional() clock?: Clock,
  ) {
    this.clock = clockOrSystem(clock);
  }

  onModuleInit(): void {
    // Nest 11 calls a microservice's hooks twice when it is initialised by hand.
    if (this.isInitialised) return;
    this.isInitialised = true;
    registerBaseMetrics(this.registry);
    for (const collector of processCollectors()) this.collectors.add('vendor', collector);
    this.countRequests();
    registerDeclared(this.discovery, this.registry);
    this.collectors.adoptProvided(this.discovery);
    for (const prefix of this.settings.paths) this.servePage(prefix);
    this.warnOfPublicPage();
  }

  /** Known by its name, since nestjs-prometheus need not be installed. */
  private warnOfPublicPage(): void {
    const hasPage = this.discovery
      .getControllers()
      .some(({ host }) => host?.metatype.name === 'PrometheusModule');
    if (!hasPage || !this.endpoints.isApart) return;
    new Logger('Metrics').warn(
      "PrometheusModule's page stays on the app's own port, since management.port does not move it. To close it, remove PrometheusModule: its providers and @InjectMetric work without it.",
    );
  }

  private servePage(prefix: string): void {
    for (const path of [prefix, `${prefix}/:scope`, `${prefix}/:scope/:name`]) {
      const route = { path, advice: ADVICE };
      this.endpoints.add({ ...route, method: 'GET', handle: (it) => this.page.values(it) });
      this.endpoints.add({ ...route, method: 'OPTIONS', handle: (it) => this.page.metadata(it) });
    }
  }

  private countRequests(): void {
    const histogram = new RequestHistogram();
    this.collectors.add('vendor', histogram);
    const ownAdapter = unlessMock(this.listener, 'adapter')?.adapter;
    for (const adapter of new Set([this.host.httpAdapter, ownAdapter])) {
      if (adapter) observeRequests(adapter, histogram, this.clock);
    }
    this.management.server?.prependListener(
      'request',
      requestObserver(histogram, this.clock, ({ req }) => this.endpoints.routeOf(req)),
    );
  }
}
