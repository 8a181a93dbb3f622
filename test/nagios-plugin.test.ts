import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { AlertRange, type Level } from 'bookend/health';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { freePort, lacks, lacksCommand, ROOT } from './support/environment.js';
import { healthApp } from './support/health-app.js';
import { frozenServer, httpServer } from './support/probed-servers.js';
import { launch } from './support/processes.js';

async function plugin(...args: string[]) {
  const running = launch(join(ROOT, 'libs/health/bin/check_bookend'), args);
  return [await running.exited, running.output()];
}

const at = (port: number) => `http://127.0.0.1:${port}/nagios`;

describe.skipIf(lacksCommand('curl'))('check_bookend', () => {
  it.each<[Level, number]>([
    ['OK', 0],
    ['WARNING', 1],
    ['CRITICAL', 2],
    ['UNKNOWN', 3],
  ])('prints a report of %s and exits %i', async (level, code) => {
    await using app = await healthApp();
    const data = { note: '100% of * \\n $HOME 200' };
    app.registry.register({ name: 'db', kinds: ['wellness'], check: () => ({ level, data }) });
    expect(await plugin(`${app.url}/nagios`)).toEqual([code, (await app.get('/nagios')).text]);
  });

  it('is CRITICAL when the service is away, hangs, or has only its proxy left', async () => {
    await using frozen = await frozenServer();
    await using proxy = await httpServer((_request, response) => response.writeHead(503).end());
    const unreachable = (why: string) => [2, `CRITICAL: the service is unreachable: ${why}\n`];
    expect(await plugin(at(await freePort()))).toEqual(unreachable('no connection'));
    expect(await plugin('-t', '1', at(frozen.port))).toEqual(unreachable('no answer within 1 s'));
    expect(await plugin(at(proxy.port))).toEqual(unreachable('HTTP 503'));
  });

  it('is UNKNOWN for another page or wrong arguments', async () => {
    await using app = await healthApp();
    const url = `${app.url}/nagios`;
    for (const path of ['/health', '/missing']) {
      expect(await plugin(app.url + path)).toEqual([3, expect.stringContaining('check the URL')]);
    }
    for (const args of [[], ['nagios'], ['-t', 'soon', url], ['-x', url], [url, url]]) {
      expect(await plugin(...args)).toEqual([3, expect.stringMatching(/^UNKNOWN: usage/)]);
    }
  });
});

const hasPerlLibrary = spawnSync('perl', ['-MMonitoring::Plugin', '-e1']).status === 0;

/** Evaluates a Perl expression on `$in`, with JSON both ways. */
function perl(expression: string, input: unknown) {
  const modules = ['JSON::PP', 'Monitoring::Plugin::Range', 'Monitoring::Plugin::Performance'];
  const script = `my $in = decode_json(<STDIN>); print encode_json(${expression})`;
  const args = [...modules.map((name) => `-M${name}`), '-e', script];
  return JSON.parse(execFileSync('perl', args, { input: JSON.stringify(input) }).toString());
}

describe.skipIf(lacks(hasPerlLibrary, 'libmonitoring-plugin-perl'))('Monitoring::Plugin', () => {
  const number = fc.integer({ min: -12, max: 12 }).map((quarters) => quarters / 4);
  const range = fc
    .tuple(fc.constantFrom('', '@'), number, number)
    .chain(([inside, a, b]) => {
      const [low, high] = [Math.min(a, b), Math.max(a, b)];
      const forms = [`${Math.abs(a)}`, `${a}:`, `~:${a}`, `${low}:${high}`];
      return fc.constantFrom(...forms.map((form) => inside + form));
    })
    .filter((text) => String(AlertRange.from(text)) !== '');

  it('judges each range as we do, both as given and as we write it', () => {
    const cases = fc.sample(fc.tuple(range, number), { seed: 4, numRuns: 1000 });
    const ours = cases.map(([text, value]) => Number(AlertRange.from(text).alerts(value)));
    const judge =
      '[map { 0 + Monitoring::Plugin::Range->parse_range_string($_->[0])->check_range($_->[1]) } @$in]';
    const written = cases.map(([text, value]) => [String(AlertRange.from(text)), value]);
    expect(perl(judge, cases)).toEqual(ours);
    expect(perl(judge, written)).toEqual(ours);
  });

  it('reads our performance data, and comes to our levels', async () => {
    // Its reader of performance data stops at an @, although its writer makes them.
    const outside = range.filter((text) => !text.startsWith('@'));
    const measurement = fc.record({
      value: fc.oneof(number, fc.constantFrom(1e-7, 1e21)),
      unit: fc.constantFrom('', 's', 'ms', 'us', '%', 'B', 'KB', 'MB', 'TB', 'c'),
      warning: outside,
      critical: outside,
    });
    const results = fc
      .sample(measurement, { seed: 4, numRuns: 200 })
      .map((each, index) => ({ ...each, name: `queue ${1000 + index}`, performance: true }));
    await using app = await healthApp();
    app.registry.register({ name: 'all', kinds: ['wellness'], check: () => ({ results }) });
    const [, performance] = (await app.get('/nagios')).text.split(/[|\n]/);
    const { readings } = (await app.registry.run()).checks[0]!;

    const read = perl(
      `[map { [$_->label, 0 + $_->value, $_->uom // '', 0 + $_->threshold->get_status($_->value)] }
        Monitoring::Plugin::Performance->parse_perfstring($in->[0])]`,
      [performance],
    );
    const codes = readings.map(({ level }) => ['OK', 'WARNING', 'CRITICAL'].indexOf(level));
    expect(read).toEqual(results.map(({ name, value, unit }, i) => [name, value, unit, codes[i]]));
  });
});
