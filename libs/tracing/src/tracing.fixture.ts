import { Module, type ModuleMetadata } from '@nestjs/common';
import { ConfigModule, loadConfig } from 'bookend/config';
import { startCollector } from '../../../test/support/collector.js';
import { type Platform, type RunningApp, startApp } from '../../../test/support/nest-app.js';
import { TracingModule } from './index.js';

export const TRACE = '4bf92f3577b34da6a3ce929d0e0e4736';
export const PARENT = '00f067aa0ba902b7';
export const traceparent = `00-${TRACE}-${PARENT}-01`;

export interface Setup extends ModuleMetadata {
  env?: Record<string, string>;
  argv?: string[];
  platform?: Platform;
}

export function appModule({ env, argv = [], imports = [], ...metadata }: Setup) {
  @Module({})
  class AppModule {}
  const config = loadConfig({ env: { TRACING_FLUSH_TIMEOUT: '20s', ...env }, argv });
  const tracing = TracingModule.forRoot({ serviceName: 'shelf' });
  return {
    module: AppModule,
    ...metadata,
    imports: [ConfigModule.forRoot(config), tracing, ...imports],
  };
}

export const start = ({ platform, ...setup }: Setup) => startApp(appModule(setup), platform);

/** What a collector has once an app has done `work`; closing the app flushes it. */
export async function exported(setup: Setup, work: (running: RunningApp) => unknown) {
  using collector = await startCollector();
  await using running = await start({ ...setup, env: { ...collector.env, ...setup.env } });
  await work(running);
  return collector;
}

/** Each span as `name < its parent's name`, in the order in which they ended. */
export function lineage(spans: { name: string; spanId: string; parentSpanId?: string }[]) {
  return spans.map(({ name, parentSpanId }) => {
    const parent = spans.find(({ spanId }) => spanId === parentSpanId);
    return parentSpanId ? `${name} < ${parent?.name ?? parentSpanId}` : name;
  });
}

export const warnings = ({ logs }: RunningApp) => logs.filter((line) => !line.startsWith('info'));
