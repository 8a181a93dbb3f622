import type { DiscoveryService } from '@nestjs/core';
import { PrometheusController } from '@willsoto/nestjs-prometheus';
import { StartupError } from 'bookend/platform';

/** On Express its route would win without a word, and show none of the app's metrics. */
export function refuseRivalPage(discovery: DiscoveryService): void {
  for (const { instance } of discovery.getControllers()) {
    if (!(instance instanceof PrometheusController)) continue;
    const path: unknown = Reflect.getMetadata('path', instance.constructor);
    if (path === '/metrics' || path === 'metrics') {
      throw new StartupError(
        'PrometheusModule and MetricsModule both serve /metrics. Remove PrometheusModule: its providers and @InjectMetric work without it.',
      );
    }
  }
}
