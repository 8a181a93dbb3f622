import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { lacksCommand } from '../../../../test/support/environment.js';
import { call } from '../../../../test/support/http.js';
import { scrape } from '../../../../test/support/metrics.js';
import type { MetricRegistry } from '../index.js';
import { startMetricsApp } from '../metrics-app.fixture.js';

async function textAfter(register: (registry: MetricRegistry) => unknown, env = {}) {
  await using app = await startMetricsApp({ env });
  register(app.registry);
  return (await call(`${app.url}/metrics/application`)).text.trimEnd().split('\n');
}

describe('Prometheus text', () => {
  it('has one TYPE for a family, never doubles _total, and escapes its text', async () => {
    const lines = await textAfter((registry) => {
      const metric = { name: 'Shop.get--all.total', description: 'Two\nlines \\', unit: 'bytes' };
      registry.counter({ ...metric, tags: { z: 'a"b\\c\nd', a: '1' } }).inc(3);
      registry.counter(metric);
    });
    expect(lines).toEqual([
      '# HELP application_Shop_get_all_total Two\\nlines \\\\',
      '# TYPE application_Shop_get_all_total counter',
      'application_Shop_get_all_total{a="1",z="a\\"b\\\\c\\nd"} 3',
      'application_Shop_get_all_total 0',
    ]);
  });

  it.each([
    ['milliseconds', 'application_g_seconds 0.016'],
    ['hours', 'application_g_seconds 57600'],
    ['bits', 'application_g_bytes 2'],
    ['kilobytes', 'application_g_bytes 16000'],
    ['kibibits', 'application_g_bytes 2048'],
    ['percent', 'application_g_ratio 0.16'],
    ['per day', 'application_g_per_day 16'],
    ['none', 'application_g 16'],
  ])('shows 16 %s as %s', async (unit, line) => {
    expect(await textAfter((r) => r.gauge({ name: 'g', unit }, () => 16))).toContain(line);
  });

  it('shows a timer as rates, extremes and a summary in seconds, with global tags', async () => {
    const lines = await textAfter((r) => r.timer('t').update(250), { MP_METRICS_APPNAME: 'shop' });
    const gauge = (name: string, value: number) => [
      `# TYPE application_t_${name} gauge`,
      `application_t_${name}{_app="shop"} ${value}`,
    ];
    expect(lines).toEqual([
      ...['', 'one_min_', 'five_min_', 'fifteen_min_'].flatMap((n) =>
        gauge(`${n}rate_per_second`, 0),
      ),
      ...['min', 'max', 'mean'].flatMap((name) => gauge(`${name}_seconds`, 0.25)),
      ...gauge('stddev_seconds', 0),
      '# TYPE application_t_seconds summary',
      'application_t_seconds_count{_app="shop"} 1',
      'application_t_seconds_sum{_app="shop"} 0.25',
      ...[0.5, 0.75, 0.95, 0.98, 0.99, 0.999].map(
        (quantile) => `application_t_seconds{_app="shop",quantile="${quantile}"} 0.25`,
      ),
    ]);
  });

  it.skipIf(lacksCommand('promtool'))(
    'is parsed by promtool, with awkward metrics of every type',
    async () => {
      await using app = await startMetricsApp({ env: { MP_METRICS_TAGS: 'kind=global' } });
      const types = [
        'counter',
        'settableGauge',
        'concurrentGauge',
        'meter',
        'timer',
        'histogram',
      ] as const;
      for (const type of types) {
        for (const kind of ['"\\\n', '{é},']) {
          app.registry[type]({
            scope: 'vendor',
            name: `1 é ${type}`,
            description: '"\\\n',
            tags: { kind },
          });
        }
      }
      for (const value of [NaN, Infinity, -Infinity, 1e-21]) {
        app.registry.gauge({ name: 'odd', tags: { value: String(value) } }, () => value);
      }
      app.registry.gauge('failing', () => JSON.parse('{'));
      await scrape(app.url);
      const { status, stderr } = spawnSync('promtool', ['check', 'metrics'], {
        input: await scrape(app.url),
      });
      // 1 is a parse error. 3 is advice on style, such as that against MicroProfile's camel case.
      expect(status, String(stderr)).toBe(3);
    },
  );
});

describe('JSON', () => {
  const env = { MP_METRICS_TAGS: 'zone=eu,note=a\\=b\\,c' };

  it('puts sorted tags on the leaves, and durations in the declared unit', async () => {
    await using app = await startMetricsApp({ env });
    app.registry.counter({ name: 'hits', tags: { zone: 'own;one', a: '1' } }).inc();
    app.registry.timer({ name: 'wait', unit: 'seconds' }).update(1500);
    const { wait, ...rest } = await app.json();
    expect(rest).toEqual({ 'hits;a=1;note=a=b,c;zone=own_one': 1 });
    expect(wait['elapsedTime;note=a=b,c;zone=eu']).toBe(1.5);
    expect(
      Object.keys(wait)
        .map((key) => key.split(';')[0])
        .join(' '),
    ).toBe(
      'count meanRate oneMinRate fiveMinRate fifteenMinRate elapsedTime min max mean stddev p50 p75 p95 p98 p99 p999',
    );
  });

  it('describes each name in answer to OPTIONS', async () => {
    await using app = await startMetricsApp();
    app.registry.concurrentGauge('busy');
    const size = { name: 'size', unit: 'bytes', description: 'Of a file.', displayName: 'Size' };
    for (const of of ['logs', 'books']) app.registry.histogram({ ...size, tags: { of } });
    expect((await call(`${app.url}/metrics/application`, { method: 'OPTIONS' })).body).toEqual({
      busy: {
        unit: 'none',
        type: 'concurrent gauge',
        description: '',
        displayName: 'busy',
        tags: [[]],
      },
      size: { ...size, name: undefined, type: 'histogram', tags: [['of=logs'], ['of=books']] },
    });
  });
});

it.each([
  ['zone', '"zone" is not key=value'],
  ['a=b=c', '"a=b=c" is not key=value'],
  ['a=1,my-zone=eu', '"my-zone" cannot be used'],
])('mp.metrics.tags=%s stops start-up', async (tags, message) => {
  await expect(startMetricsApp({ env: { MP_METRICS_TAGS: tags } })).rejects.toThrow(message);
});
