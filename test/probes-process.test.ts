import { once } from 'node:events';
import { cpus, totalmem } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { DiskHealthIndicator, MemoryHealthIndicator } from '@nestjs/terminus';
import { Clock, ManualClock } from 'bookend/platform';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { temporaryFolder } from './support/environment.js';
import { healthApp, probeApp } from './support/health-app.js';

const figureOf = (entry: any) => Number.parseFloat(entry.data.subject);

afterEach(() => vi.restoreAllMocks());

describe('the probes of the process and its machine', () => {
  it.each(['heap', 'memory', 'load', 'event-loop', 'threads', 'handles'])(
    'judges %s against the ranges given',
    async (probe) => {
      await using calm = await probeApp({ probe, warning: '0:', critical: '0:' });
      expect((await calm.get('/nagios')).text).toMatch(
        /^OK: 1 check passed\|'subject'=[\d.]+(%|ms)?;;\n/,
      );
      await using alarmed = await probeApp({ probe, critical: '@0:' });
      expect(await alarmed.ask()).toMatchObject({ status: 'DOWN' });
    },
  );

  it('wants 100 MB of disk unless told otherwise', async () => {
    await using roomy = await probeApp({ probe: 'disk' });
    expect((await roomy.ask()).data.subject).toMatch(/^[\d.]+MB \[OK\] \(;100:\)$/);
    await using full = await probeApp({ probe: 'disk', 'min-free': '9000TB' });
    expect(await full.ask()).toMatchObject({
      status: 'DOWN',
      data: { freeBytes: expect.any(Number) },
    });
  });

  it.each(['disk', 'heap', 'memory'])('has Terminus judge %s against max-used', async (probe) => {
    const calm = probe === 'disk' ? { 'min-free': 0 } : { warning: '0:', critical: '0:' };
    await using roomy = await probeApp({ probe, ...calm, 'max-used': '9000TB' });
    expect(await roomy.ask()).toMatchObject({ status: 'UP' });
    await using full = await probeApp({ probe, ...calm, 'max-used': '1kB' });
    expect(await full.ask()).toMatchObject({
      status: 'DOWN',
      data: {
        subject: expect.stringContaining('[OK]'),
        message: expect.stringContaining('exceed'),
      },
    });
  });

  it.each<[string, any, string]>([
    ['disk', DiskHealthIndicator, 'checkStorage'],
    ['heap', MemoryHealthIndicator, 'checkHeap'],
    ['memory', MemoryHealthIndicator, 'checkRSS'],
  ])("follows Terminus's verdict on %s by default", async (probe, indicator, method) => {
    await using app = await probeApp({ probe });
    expect(await app.ask()).toMatchObject({ status: 'UP' });
    vi.spyOn(indicator.prototype, method).mockResolvedValue({ subject: { status: 'down' } });
    expect(await app.ask()).toMatchObject({
      status: 'DOWN',
      data: { subject: expect.stringContaining('[CRITICAL]') },
    });
  });

  it("is DOWN when the disk's path goes away", async () => {
    using folder = temporaryFolder();
    await using app = await probeApp({ probe: 'disk', path: folder.path, 'min-free': 1 });
    expect(await app.ask()).toMatchObject({ status: 'UP' });
    folder.remove();
    expect(await app.ask()).toMatchObject({
      status: 'DOWN',
      data: { message: expect.stringContaining('ENOENT') },
    });
  });

  it.each(['heap', 'memory'])("measures %s against a container's limit", async (probe) => {
    const limit = vi.spyOn(process, 'constrainedMemory').mockReturnValue(2 ** 64);
    await using app = await probeApp({ probe });
    expect((await app.ask()).data.limitBytes).toBeLessThanOrEqual(totalmem());
    limit.mockReturnValue(10e6);
    expect(await app.ask()).toMatchObject({ status: 'DOWN', data: { limitBytes: 10e6 } });
  });

  it('divides the load by the processors', async () => {
    await using app = await probeApp({ probe: 'load' });
    const entry = await app.ask();
    expect(figureOf(entry)).toBeCloseTo(entry.data.loadAverage / cpus().length, 1);
  });

  it('counts new threads and handles', async () => {
    await using threads = await probeApp({ probe: 'threads' });
    await using handles = await probeApp({ probe: 'handles' });
    const count = async () =>
      [figureOf(await threads.ask()), figureOf(await handles.ask())] as const;
    const before = await count();
    const worker = new Worker('setInterval(() => {}, 1000)', { eval: true });
    const timers = Array.from({ length: 100 }, () => setTimeout(() => {}, 60_000));
    await once(worker, 'online');
    const after = await count();
    timers.forEach(clearTimeout);
    await worker.terminate();
    expect(after[0]).toBeGreaterThan(before[0]);
    expect(after[1]).toBeGreaterThan(before[1] + 50);
  });

  it('shows a stall of the event loop to every poller, then forgets it', async () => {
    const clock = new ManualClock();
    const app = await probeApp(
      { probe: 'event-loop', critical: 200 },
      { globals: [{ provide: Clock, useValue: clock }] },
    );
    await sleep(50);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
    await expect.poll(app.ask).toMatchObject({ status: 'DOWN' });
    await clock.advance(5000);
    expect(await app.ask()).toMatchObject({ status: 'DOWN' });
    await expect.poll(() => clock.advance(5000).then(app.ask)).toMatchObject({ status: 'UP' });
    await app.app.close();
    expect(clock.pendingTimers).toBe(0);
  });
});

describe('the settings of probes', () => {
  it('adds a probe as often as wanted, for readiness unless it has kinds or groups', async () => {
    await using app = await healthApp({
      settings: {
        'health.checks.a.probe': 'disk',
        'health.checks.b.probe': 'disk',
        'health.checks.b.kinds': 'liveness,wellness',
      },
      env: {
        HEALTH_CHECKS_DATA_DISK_PROBE: 'disk',
        HEALTH_CHECKS_DATA_DISK_GROUPS: 'storage',
        HEALTH_CHECKS_DATA_DISK_MIN_FREE: '1kB',
      },
    });
    expect(await app.names('/health/ready')).toEqual(['a']);
    expect(await app.names('/health/live')).toEqual(['b']);
    expect(await app.names('/health/group/storage')).toEqual(['data-disk']);
  });

  it('does not start a probe that is switched off', async () => {
    await using app = await probeApp({ probe: 'datasource', enabled: 'false' });
    expect(await app.names('/health')).toEqual([]);
  });

  it('warns of settings for a check that does not exist', async () => {
    await using app = await probeApp({ kinds: 'readiness' });
    expect(app.logs).toContainEqual(
      expect.stringMatching(/^warn: .*health.checks.subject name no probe/),
    );
  });

  it.each([
    [{ probe: 'oracle' }, /subject.probe.*must be one of datasource, http/],
    [{ probe: 'redis' }, /subject.url.*such as redis:/],
    [{ probe: 'redis', url: 'http://ann:hunter2@127.0.0.1' }, /subject.url.*such as redis:/],
    [{ probe: 'tcp', url: 'tcp://127.0.0.1' }, /subject.url.*such as tcp:/],
    [
      { probe: 'mongodb', url: 'mongodb://ann:hunter2@127.0.0.1/?nonsense=1' },
      /"subject" cannot start: .*nonsense/,
    ],
    [{ url: 'redis://127.0.0.1' }, /subject.probe.*must be set, since url is/],
    [{ probe: 'heap', 'min-free': '1MB' }, /subject.min-free.*does not apply to the heap probe/],
    [{ probe: 'heap', critical: '9:1' }, /subject.critical.*must be an alert range/],
    [{ probe: 'heap', 'warning-after': '1m' }, /subject.warning-after.*needs a critical-after/],
  ])('refuses %j', async (values, message) => {
    const error = await probeApp(values).catch((thrown) => thrown);
    expect(error.message).toMatch(message);
    expect(error.message).not.toContain('hunter2');
  });
});
