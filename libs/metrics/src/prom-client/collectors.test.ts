import {
  getToken,
  makeCounterProvider,
  makeGaugeProvider,
  makeHistogramProvider,
  makeSummaryProvider,
  PrometheusModule,
} from '@willsoto/nestjs-prometheus';
import { ConfigModule, loadConfig } from 'bookend/config';
import { Counter, type Histogram, register, type Summary } from 'prom-client';
import { afterEach, describe, expect, it } from 'vitest';
import { call } from '../../../../test/support/http.js';
import { valueIn } from '../../../../test/support/metrics.js';
import { startApp } from '../../../../test/support/nest-app.js';
import { Counted, MetricsModule } from '../index.js';
import { startMetricsApp } from '../metrics-app.fixture.js';

const orders = makeCounterProvider({ name: 'orders_total', help: 'Orders.', labelNames: ['by'] });

afterEach(() => register.clear());

describe('metrics made the nestjs-prometheus way', () => {
  it('appear in every format, under their own names and with the global tags', async () => {
    await using app = await startMetricsApp({
      env: { MP_METRICS_TAGS: 'a=1' },
      providers: [
        orders,
        makeHistogramProvider({ name: 'size_bytes', help: 'Size.', buckets: [10] }),
        makeSummaryProvider({ name: 'wait', help: 'Wait.', percentiles: [0.5] }),
      ],
    });
    app.app.get<Counter>(getToken('orders_total')).inc({ by: 'post' }, 2);
    app.app.get<Histogram>(getToken('size_bytes')).observe(4);
    app.app.get<Summary>(getToken('wait')).observe(3);

    expect(await app.value('orders_total', { a: 1, by: 'post' })).toBe(2);
    expect(await app.value('size_bytes_bucket', { a: 1, le: 10 })).toBe(1);
    expect(await app.json()).toEqual({
      'orders_total;a=1;by=post': 2,
      size_bytes: { 'bucket;a=1;le=10': 1, 'bucket;a=1;le=+Inf': 1, 'sum;a=1': 4, 'count;a=1': 1 },
      wait: { 'value;a=1;quantile=0.5': 3, 'sum;a=1': 3, 'count;a=1': 1 },
    });
    const { body } = await call(`${app.url}/metrics/application`, { method: 'OPTIONS' });
    expect(body.size_bytes).toMatchObject({ type: 'histogram', unit: 'bytes', tags: [['a=1']] });
  });

  it('stop start-up when PrometheusModule would serve /metrics in our place', async () => {
    const imports = [PrometheusModule.register({ defaultMetrics: { enabled: false } })];
    await expect(startMetricsApp({ imports, platform: 'express' })).rejects.toThrow(
      'Remove PrometheusModule',
    );
  });

  it('belong to the app that provides them', async () => {
    await using first = await startMetricsApp({ providers: [orders] });
    await using second = await startMetricsApp({ providers: [orders] });
    await using third = await startMetricsApp();
    first.app.get<Counter>(getToken('orders_total')).inc({ by: 'post' });
    second.app.get<Counter>(getToken('orders_total')).inc({ by: 'post' }, 5);
    const values = [first, second, third].map((app) => app.value('orders_total'));
    expect(await Promise.all(values)).toEqual([1, 5, undefined]);
  });

  it("are on the global registry's page once, from the newest app that runs", async () => {
    const series = async () => (await register.metrics()).match(/^orders_total.*/gm);
    {
      await using first = await startMetricsApp({ providers: [orders] });
      first.app.get<Counter>(getToken('orders_total')).inc({ by: 'post' });
      {
        await using second = await startMetricsApp({ providers: [orders] });
        second.app.get<Counter>(getToken('orders_total')).inc({ by: 'post' }, 5);
        expect(await series()).toEqual(['orders_total{by="post"} 5']);
      }
      expect(await series()).toEqual(['orders_total{by="post"} 1']);
    }
    expect(await series()).toBeNull();
  });

  it('start from zero in the app that follows a closed one', async () => {
    for (const amount of [1, 5]) {
      await using app = await startMetricsApp({ providers: [orders] });
      app.app.get<Counter>(getToken('orders_total')).inc({ by: 'post' }, amount);
      expect(await app.value('orders_total')).toBe(amount);
    }
    await using without = await startMetricsApp();
    expect(await without.value('orders_total')).toBeUndefined();
  });

  it.each(['before', 'after'])('stay on the page of a PrometheusModule %s ours', async (order) => {
    const theirs = PrometheusModule.register({
      defaultMetrics: { enabled: false },
      defaultLabels: { team: 'shop', by: 'anyone' },
    });
    const config = ConfigModule.forRoot(loadConfig({ env: { METRICS_PATH: '/q' }, argv: [] }));
    const modules = order === 'before' ? [theirs, MetricsModule] : [MetricsModule, theirs];
    const root = { module: class AppModule {}, imports: [config, ...modules], providers: [orders] };
    await using running = await startApp(root, 'express');
    running.app.get<Counter>(getToken('orders_total')).inc({ by: 'post' }, 2);
    for (const path of ['/metrics', '/q']) {
      const { text } = await call(running.url + path);
      expect(valueIn(text, 'orders_total', { by: 'post', team: 'shop' })).toBe(2);
    }
  });

  it('cost only their own series when they cannot be collected', async () => {
    const broken = makeGaugeProvider({
      name: 'broken',
      help: 'B.',
      collect: () => JSON.parse('{'),
    });
    const plain = makeGaugeProvider({ name: 'plain', help: 'P.' });
    await using app = await startMetricsApp({ providers: [broken, plain] });
    expect(await app.json()).toEqual({ plain: 0 });
  });

  it('stop start-up when they clash with a decorator', async () => {
    class Shop {
      @Counted({ name: 'hits', absolute: true })
      hit() {}
    }
    const clash = makeCounterProvider({ name: 'application_hits_total', help: 'Hits.' });
    await expect(startMetricsApp({ providers: [Shop, clash] })).rejects.toThrow(
      'the metric "hits" already appears as application_hits_total',
    );
  });
});

it("shows what is in prom-client's global registry, except under a name in use", async () => {
  await using app = await startMetricsApp();
  new Counter({ name: 'loose_total', help: 'Loose.' }).inc(3);
  new Counter({ name: 'process_cpu_seconds_total', help: 'Taken.' }).inc();
  expect(await app.json()).toEqual({ loose_total: 3 });
});

it("puts prom-client's default labels on every series, unless mp.metrics.tags has them", async () => {
  await using app = await startMetricsApp({ env: { MP_METRICS_TAGS: 'zone=b' } });
  app.registry.counter('hits').inc();
  register.setDefaultLabels({ team: 'shop', zone: 'a' });
  expect(await app.value('application_hits_total', { team: 'shop', zone: 'b' })).toBe(1);
  expect(await app.json()).toEqual({ 'hits;team=shop;zone=b': 1 });
});
