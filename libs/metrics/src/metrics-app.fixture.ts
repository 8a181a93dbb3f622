import { type ModuleMetadata } from '@nestjs/common';
import { ConfigModule, loadConfig } from 'bookend/config';
import { Clock, ManualClock } from 'bookend/platform';
import { call } from '../../../test/support/http.js';
import { type Labels, metricValue } from '../../../test/support/metrics.js';
import { type Platform, startApp } from '../../../test/support/nest-app.js';
import { MetricRegistry, MetricsModule } from './index.js';

interface Options extends ModuleMetadata {
  env?: Record<string, string>;
  platform?: Platform;
}

export const JSON_ONLY = { headers: { accept: 'application/json' } };

/** An app with metrics, on a clock that moves only when told to. */
export async function startMetricsApp({ env = {}, platform, ...metadata }: Options = {}) {
  const clock = new ManualClock();
  const clockModule = {
    module: class ClockModule {},
    global: true,
    providers: [{ provide: Clock, useValue: clock }],
    exports: [Clock],
  };
  const config = ConfigModule.forRoot(loadConfig({ env, argv: [] }));
  const imports = [config, clockModule, MetricsModule, ...(metadata.imports ?? [])];
  const running = await startApp({ module: class AppModule {}, ...metadata, imports }, platform);
  return {
    ...running,
    clock,
    registry: running.app.get(MetricRegistry),
    value: (name: string, labels?: Labels) => metricValue(running.url, name, labels),
    /** The application scope, as JSON. */
    json: async () => (await call(`${running.url}/metrics/application`, JSON_ONLY)).body,
  };
}
