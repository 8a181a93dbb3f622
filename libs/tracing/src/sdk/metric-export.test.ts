import { expect, it, vi } from 'vitest';
import { exported } from '../tracing.fixture.js';

const loaded = vi.hoisted(() => vi.fn());
vi.mock('prom-client', (original) => {
  loaded();
  return original();
});

it('loads prom-client at start-up, since the last export has little time', async () => {
  await exported({ env: { OTEL_METRICS_EXPORTER: 'otlp' } }, () => {
    expect(loaded).toHaveBeenCalled();
  });
});
