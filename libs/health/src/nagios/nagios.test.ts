import { describe, expect, it } from 'vitest';
import { healthApp } from '../../../../test/support/health-app.js';
import { platforms } from '../../../../test/support/nest-app.js';
import { toEntry } from '../entries.js';
import { AlertRange, type CheckResult, down, up } from '../index.js';
import { nagiosText } from './nagios-text.js';

const textOf = (results: Record<string, CheckResult>) =>
  nagiosText(Object.entries(results).map(([name, result]) => toEntry(name, result)));
const firstLine = (results: Record<string, CheckResult>) => textOf(results).split('\n')[0];

describe('the text', () => {
  it('has a summary, performance data and details', () => {
    const backlog = { name: 'backlog', value: 42, warning: '30', critical: '100' };
    expect(textOf({ queue: { results: [{ ...backlog, performance: true }] }, db: down() })).toBe(
      "CRITICAL: db: DOWN|'backlog'=42;30;100\nbacklog: 42 [WARNING] (30;100)\ndb: DOWN [CRITICAL]\n",
    );
  });

  it('counts the results that passed, and names at most three that did not', () => {
    const two = { results: [1, 2].map((value) => ({ name: `n${value}`, value })) };
    expect(firstLine({ a: up() })).toBe('OK: 1 check passed');
    expect(firstLine({ a: up(), b: two })).toBe('OK: 3 checks passed');
    expect(firstLine({ a: down(), b: down(), c: {}, d: down(), e: down(), f: down() })).toBe(
      'CRITICAL: a: DOWN; b: DOWN; d: DOWN; 2 more',
    );
  });

  it('puts UNKNOWN between WARNING and CRITICAL', () => {
    expect(firstLine({ a: { level: 'WARNING' }, b: {} })).toBe('UNKNOWN: b: UNKNOWN');
    expect(firstLine({ a: { results: [{ name: 'x', value: NaN, unit: 's' }] } })).toBe(
      'UNKNOWN: x: NaN',
    );
  });

  it("lets a check's level worsen its results, but not improve them", () => {
    const results = [{ name: 'lag', value: 9, warning: '5' }];
    expect(firstLine({ a: { level: 'OK', results } })).toBe('WARNING: lag: 9');
    expect(firstLine({ a: { level: 'CRITICAL', results } })).toBe('CRITICAL: a: DOWN');
  });

  it('sorts performance data, which only a unit or a wish brings', () => {
    const results = [
      { name: 'z', value: 1.5, unit: 's' },
      { name: 'hidden', value: 1 },
      { name: 'a', value: 1e-7, performance: true },
    ];
    expect(firstLine({ a: { results } })).toBe("OK: 3 checks passed|'a'=0.0000001;; 'z'=1.5s;;");
  });

  it("keeps a check's text from breaking the format", () => {
    const results = [{ name: " it's\n a=b|c ", value: -1, unit: "m 2;s'=" }];
    expect(textOf({ a: { results, data: { note: 'x|y\r\nOK: fine' } } })).toBe(
      `CRITICAL: it's a=b/c : -1ms|'it"s a:b/c'=-1ms;;\n` +
        "it's a=b/c : -1ms [CRITICAL]\nnote: x/y OK: fine\n",
    );
  });

  it('keeps the cause of every failure', () => {
    expect(textOf({ a: down({ message: 'one' }), b: down({ message: 'two' }) })).toMatch(
      /\na message: one\n.*\nb message: two\n/s,
    );
  });
});

describe('a range', () => {
  it.each([
    ['7', AlertRange.above(7), [-1, 8]],
    ['7:', AlertRange.below(7), [-1, 0, 3]],
    ['~:7', AlertRange.onlyAbove(7), [8]],
    ['3:7', AlertRange.outside(3, 7), [-1, 0, 8]],
    ['@3:7', AlertRange.inside(3, 7), [3, 7]],
    ['', AlertRange.from(), [-1]],
    ['~:', AlertRange.onlyAbove(Infinity), []],
  ])('"%s" is read, written and judged', (text, range, alerting) => {
    expect(AlertRange.from(text)).toEqual(range);
    expect(String(range)).toBe(text);
    expect([-1, 0, 3, 7, 8].filter((value) => range.alerts(value))).toEqual(alerting);
  });

  it.each(['7:3', '-1', '@', '~', 'seven', '1:2:3', '1e3', '7ms'])('"%s" is refused', (text) => {
    expect(() => AlertRange.from(text)).toThrow(/alert range/);
  });
});

async function shop(options: Parameters<typeof healthApp>[0]) {
  const app = await healthApp(options);
  const add = (name: string, definition: object) =>
    app.registry.register({ name, check: () => false, ...definition });
  add('pool', { kinds: ['liveness', 'readiness'] });
  add('tape', { groups: ['backup', 'ready'] });
  add('quiet', { kinds: ['readiness'], nagios: false });
  return { ...app, summary: async (path: string) => (await app.get(path)).text.split('\n')[0] };
}

it.each(platforms)('selects checks by route on %s, and always answers 200', async (platform) => {
  await using app = await shop({ platform });
  const causes = {
    '': 'pool: DOWN; tape: DOWN',
    '/all': 'pool: DOWN; tape: DOWN',
    '/live': 'pool: DOWN',
    '/ready': 'pool: DOWN',
    '/group': 'tape: DOWN',
    '/backup': 'tape: DOWN',
    '/group/ready': 'tape: DOWN',
  };
  for (const [path, cause] of Object.entries(causes)) {
    expect(await app.summary(`/nagios${path}`), path).toBe(`CRITICAL: ${cause}`);
  }
  const { status, headers } = await app.get('/nagios');
  expect([status, headers['content-type']?.toLowerCase()]).toEqual([
    200,
    'text/plain+nagios; charset=utf-8',
  ]);
  expect((await app.get('/nagios/well')).text).toBe('OK: 0 checks passed\n');
  for (const path of ['/nagios/bakcup', '/nagios/group/bakcup']) {
    const text = 'UNKNOWN: not found: UNKNOWN\nnot found: UNKNOWN\n';
    expect(await app.get(path)).toMatchObject({ status: 200, text });
  }
});

it('follows its settings', async () => {
  await using moved = await shop({
    settings: {
      'nagios.path': '/q/nagios',
      'nagios.default-group': 'ready',
      'health.checks.pool.nagios': 'false',
      'health.checks.quiet.nagios': 'true',
    },
  });
  expect(await moved.summary('/q/nagios')).toBe('CRITICAL: quiet: DOWN');
  expect((await moved.get('/nagios')).status).toBe(404);
  await using off = await shop({ settings: { 'nagios.enabled': 'false' } });
  expect([(await off.get('/nagios')).status, (await off.get('/health')).status]).toEqual([
    404, 503,
  ]);
});
