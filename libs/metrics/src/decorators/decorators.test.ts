import { Controller, Get, HttpCode, Injectable, Param, Scope } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { describe, expect, it } from 'vitest';
import { call } from '../../../../test/support/http.js';
import { mockers } from '../../../../test/support/mockers.js';
import { platforms } from '../../../../test/support/nest-app.js';
import {
  Concurrency,
  ConcurrentGauge,
  Counted,
  Counter,
  Gauge,
  Histogram,
  Meter,
  Metered,
  Metric,
  Sampled,
  SettableGauge,
  Timed,
  Timer,
} from '../index.js';
import { startMetricsApp } from '../metrics-app.fixture.js';

@Injectable()
class Worker {
  @Counted()
  @Metered({ name: 'pace' })
  @Timed({ name: 'time', absolute: true, unit: 'milliseconds' })
  @ConcurrentGauge({ name: 'busy', absolute: true })
  @Sampled({ name: 'results', absolute: true })
  run<T>(work: () => T): T {
    return work();
  }
}

describe('method decorators', () => {
  it('register their metrics at zero before any call', async () => {
    await using app = await startMetricsApp({ providers: [Worker] });
    expect(await app.json()).toMatchObject({
      'Worker.run': 0,
      'Worker.pace': { count: 0, meanRate: 0 },
      time: { count: 0, p99: 0 },
      busy: { current: 0 },
      results: { count: 0 },
    });
  });

  it('keep a synchronous method synchronous, and measure calls that throw', async () => {
    await using app = await startMetricsApp({ providers: [Worker] });
    const worker = app.app.get(Worker);
    expect(worker.run(() => 7)).toBe(7);
    expect(() => worker.run(() => JSON.parse('{'))).toThrow(SyntaxError);
    expect(await app.json()).toMatchObject({
      'Worker.run': 2,
      'Worker.pace': { count: 2 },
      time: { count: 2 },
      busy: { current: 0 },
      results: { count: 1, sum: 7 },
    });
  });

  it('measure an asynchronous method until it settles', async () => {
    await using app = await startMetricsApp({ providers: [Worker] });
    const worker = app.app.get(Worker);
    const outcomes = Promise.allSettled([
      worker.run(() => new Promise((resolve) => app.clock.after(100, () => resolve(5)))),
      worker.run(() => new Promise((_, reject) => app.clock.after(300, () => reject('no')))),
    ]);
    expect(await app.json()).toMatchObject({ time: { count: 0 }, busy: { current: 2 } });
    await app.clock.advance(300);
    expect(await outcomes).toMatchObject([{ value: 5 }, { reason: 'no' }]);
    expect(await app.json()).toMatchObject({
      time: { count: 2, min: 100, max: 300, elapsedTime: 400 },
      busy: { current: 0 },
      results: { count: 1, sum: 5 },
    });
  });

  it('leave a method working where no app made the instance', () => {
    expect(new Worker().run(() => 'plain')).toBe('plain');
  });

  it('share nothing between two apps', async () => {
    await using first = await startMetricsApp({ providers: [Worker] });
    await using second = await startMetricsApp({ providers: [Worker] });
    first.app.get(Worker).run(() => 1);
    expect(await first.value('application_Worker_run_total')).toBe(1);
    expect(await second.value('application_Worker_run_total')).toBe(0);
  });

  it.each(platforms)("stand in any order with Nest's own on %s", async (platform) => {
    @Controller('echo')
    class Echo {
      @Counted({ name: 'above' })
      @Get(':word')
      @Timed({ name: 'between' })
      @HttpCode(202)
      @Counted({ name: 'below' })
      echo(@Param('word') word: string) {
        return { word };
      }
    }
    await using app = await startMetricsApp({ controllers: [Echo], platform });
    expect(await call(`${app.url}/echo/hi`)).toMatchObject({ status: 202, body: { word: 'hi' } });
    expect(await app.json()).toMatchObject({
      'Echo.above': 1,
      'Echo.between': { count: 1 },
      'Echo.below': 1,
    });
  });

  it('add up the instances of a request-scoped controller', async () => {
    @Controller({ path: 'fresh', scope: Scope.REQUEST })
    class Fresh {
      @Get()
      @Counted()
      get() {}
    }
    await using app = await startMetricsApp({ controllers: [Fresh] });
    expect(await app.json()).toEqual({ 'Fresh.get': 0 });
    await Promise.all([call(`${app.url}/fresh`), call(`${app.url}/fresh`)]);
    expect(await app.json()).toEqual({ 'Fresh.get': 2 });
  });

  it('work on inherited methods, aliases and instances from a factory', async () => {
    class Base {
      @Counted()
      hit() {}

      @Gauge()
      size() {
        return 1;
      }
    }
    class Left extends Base {}
    class Right extends Base {
      @Gauge()
      override size() {
        return 2;
      }
    }
    await using app = await startMetricsApp({
      providers: [
        Left,
        { provide: 'alias', useExisting: Left },
        { provide: Right, useFactory: () => new Right() },
      ],
    });
    app.app.get(Right).hit();
    expect(await app.json()).toEqual({
      'Left.hit': 0,
      'Left.size': 1,
      'Right.hit': 1,
      'Right.size': 2,
    });
  });

  it('measure an override by its own decorators alone, even when it calls super', async () => {
    class Base {
      @Counted()
      hit() {}
    }
    class Plain extends Base {
      override hit() {
        super.hit();
      }
    }
    class Again extends Base {
      @Counted()
      override hit() {
        super.hit();
      }
    }
    class Changed extends Base {
      @Timed()
      override hit() {
        super.hit();
      }
    }
    class Heir extends Again {}
    const providers = [Plain, Again, Changed, Heir];
    await using app = await startMetricsApp({ providers });
    for (const provider of providers) app.app.get(provider).hit();
    expect(await app.json()).toEqual({
      'Again.hit': 1,
      'Changed.hit': expect.objectContaining({ count: 1 }),
      'Heir.hit': 1,
    });
  });

  it.each(mockers)('let the method run when useMocker gives %s', async (_kind, mocker) => {
    @Injectable()
    class Till extends Worker {
      @Metric()
      readonly sales!: Counter;
    }
    const module = await Test.createTestingModule({ providers: [Till] })
      .useMocker(mocker)
      .compile();
    const till = module.get(Till);
    till.run(() => till.sales.inc(3));
    expect(till.sales.read()).toBe(3);
  });
});

describe('@Metric', () => {
  it("injects the kind of metric that the property's type names", async () => {
    class Holder {
      @Metric() counter!: Counter;
      @Metric() level!: SettableGauge;
      @Metric() busy!: Concurrency;
      @Metric() meter!: Meter;
      @Metric() timer!: Timer;
      @Metric({ name: 'sizes', absolute: true, tags: { of: 'files' } }) histogram!: Histogram;

      onModuleInit() {
        this.counter.inc(2);
        this.level.set(-3);
        this.busy.inc();
        this.meter.mark(4);
        this.timer.update(5);
        this.histogram.update(6);
      }
    }
    await using app = await startMetricsApp({ providers: [Holder] });
    expect(await app.json()).toMatchObject({
      'Holder.counter': 2,
      'Holder.level': -3,
      'Holder.busy': { current: 1 },
      'Holder.meter': { count: 4 },
      'Holder.timer': { elapsedTime: 5e6 },
      sizes: { 'max;of=files': 6 },
    });
  });

  it('refuses a property of any other type', () => {
    expect(() => {
      class Holder {
        @Metric() hits!: number;
      }
      return Holder;
    }).toThrow(/"Holder.hits": declare the property as one of Counter, /);
  });
});

describe('start-up stops', () => {
  class TwoTypes {
    @Counted()
    @Timed()
    work() {}
  }
  class TwoGauges {
    @Gauge({ name: 'size' })
    first() {}

    @Gauge({ name: 'size' })
    second() {}
  }
  @Injectable({ scope: Scope.REQUEST })
  class Fleeting {
    @Gauge()
    size() {}
  }

  it.each([
    [TwoTypes, '"TwoTypes.work": its type is already "timer", not "counter"'],
    [TwoGauges, '"TwoGauges.size": a gauge with this name and these tags exists'],
    [Fleeting, '"Fleeting.size": a gauge needs a singleton'],
  ])('at %o', async (provider, message) => {
    await expect(startMetricsApp({ providers: [provider] })).rejects.toThrow(message);
  });
});
