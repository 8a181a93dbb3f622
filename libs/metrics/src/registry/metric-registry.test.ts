import { MetricSink } from 'bookend/platform';
import { describe, expect, it } from 'vitest';
import type { MetricRegistry } from '../index.js';
import { startMetricsApp } from '../metrics-app.fixture.js';

describe('the registry', () => {
  it('gives the same metric for the same name and tags, in any order', async () => {
    await using app = await startMetricsApp();
    const { registry } = app;
    const counter = registry.counter({ name: 'n', description: 'N.', tags: { a: '1', b: '2' } });
    expect(registry.counter({ name: 'n', tags: { b: '2', a: '1', c: '' } })).toBe(counter);
    expect(registry.counter({ name: 'n', tags: { a: '1' } })).not.toBe(counter);
    expect(registry.counter({ name: 'n', scope: 'base' })).not.toBe(registry.counter('n'));
    expect(app.app.get(MetricSink)).toBe(registry);
  });

  it.each<[string, (registry: MetricRegistry) => unknown]>([
    ['its type is already "counter", not "meter"', (r) => r.meter('a.b')],
    [
      'its description is already "A.", not "B."',
      (r) => r.counter({ name: 'a.b', description: 'B.' }),
    ],
    ['its unit is already "none", not "bytes"', (r) => r.counter({ name: 'a.b', unit: 'bytes' })],
    ['"a.b" already appears as application_a_b_total', (r) => r.counter('a-b')],
    ['"a.b" already appears as application_a_b_total', (r) => r.gauge('a.b.total', () => 1)],
    [
      'already appears as vendor/nodejs_version_info',
      (r) => r.meter({ scope: 'vendor', name: 'nodejs_version_info' }),
    ],
    ['it is already read from a function', (r) => [r.gauge('g', () => 1), r.settableGauge('g')]],
    ['it has a tag "1st"', (r) => r.counter({ name: 'c', tags: { '1st': 'x' } })],
    ['it has a tag "quantile"', (r) => r.timer({ name: 't', tags: { quantile: 'x' } })],
    ['its tag "id" must be text', (r) => r.counter({ name: 'c', tags: { id: 7 as any } })],
    ['its tag "id" must be text', (r) => r.gauge({ name: 'g', tags: { id: undefined! } }, () => 1)],
    ["a timer's unit is one of nanoseconds,", (r) => r.timer({ name: 't', unit: 'bytes' })],
    ['it needs a name', (r) => r.counter('')],
  ])('refuses a metric when %s', async (reason, register) => {
    await using app = await startMetricsApp();
    app.registry.counter({ name: 'a.b', description: 'A.' });
    expect(() => register(app.registry)).toThrow(reason);
  });

  it('gathers tags past the limit in one series, and says so once', async () => {
    await using app = await startMetricsApp({ env: { METRICS_MAX_TAG_SETS: '2' } });
    for (let id = 0; id < 50; id++)
      app.registry.counter({ name: 'n', tags: { id: `${id}` } }).inc();
    expect(await app.json()).toEqual({ 'n;id=0': 1, 'n;id=1': 1, 'n;overflow=true': 48 });
    expect(app.logs.filter((line) => line.includes('metrics.max-tag-sets'))).toHaveLength(1);
  });
});

describe('a gauge', () => {
  it('can be removed, and then registered afresh', async () => {
    await using app = await startMetricsApp();
    const first = app.registry.gauge('g', () => 1);
    first.remove();
    expect(await app.json()).toBe('');
    app.registry.gauge('g', async () => 2n);
    first.remove();
    expect(await app.json()).toEqual({ g: 2 });
  });

  it.each<[string, () => any]>([
    ['throws', () => JSON.parse('{')],
    ['rejects', () => Promise.reject(new Error('down'))],
    ['gives no number', () => '7'],
  ])('that %s costs only its own series, and logs each change once', async (_, fail) => {
    await using app = await startMetricsApp();
    let read = fail;
    app.registry.gauge({ name: 'g', tags: { is: 'bad' } }, () => read());
    app.registry.gauge({ name: 'g', tags: { is: 'good' } }, () => 1);
    expect(await app.json()).toEqual({ 'g;is=good': 1 });
    expect(await app.value('application_g')).toBe(1);
    read = () => 2;
    expect(await app.json()).toEqual({ 'g;is=bad': 2, 'g;is=good': 1 });
    expect(app.logs.filter((line) => line.includes('The metric g '))).toEqual([
      expect.stringMatching(/^warn: The metric g is left off the page: ./),
      'info: The metric g is back on the page',
    ]);
  });

  it('that hangs delays one scrape, and is not asked again until it answers', async () => {
    await using app = await startMetricsApp({ env: { METRICS_GAUGE_TIMEOUT: '300ms' } });
    const answers: ((value: number) => void)[] = [];
    app.registry.gauge('slow', () => new Promise<number>((answer) => answers.push(answer)));
    app.registry.gauge('quick', () => 1);
    const delayed = app.json();
    await expect.poll(() => answers.length).toBe(1);
    await app.clock.advance(300);
    expect(await delayed).toEqual({ quick: 1 });
    expect(await app.json()).toEqual({ quick: 1 });
    expect(answers).toHaveLength(1);

    answers[0]!(5);
    const recovered = app.json();
    await expect.poll(() => answers.length).toBe(2);
    answers[1]!(6);
    expect(await recovered).toEqual({ slow: 6, quick: 1 });
    expect(app.clock.pendingTimers).toBe(0);
  });
});
