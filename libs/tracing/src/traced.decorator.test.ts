import { Injectable } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { concatMap, defer, lastValueFrom, of, range, retry, Subject, take, tap, timer } from 'rxjs';
import { expect, it } from 'vitest';
import { mockers } from '../../../test/support/mockers.js';
import { Traced } from './index.js';
import { appModule, exported, lineage } from './tracing.fixture.js';

@Injectable()
@Traced({ root: true })
class Prices {
  readonly changes = new Subject<number>();
  tries = 0;
  made = 0;

  rate() {
    return 2;
  }

  later() {
    return timer(1).pipe(concatMap(() => of(this.rate())));
  }

  flaky() {
    return defer(() => (this.tries++ === 0 ? Promise.reject(new RangeError()) : of(1)));
  }

  many() {
    return range(0, 1000).pipe(tap(() => this.made++));
  }

  watch() {
    return this.changes;
  }
}

@Injectable()
class SalePrices extends Prices {
  override rate() {
    return super.rate() / 2;
  }
}

const spansOf = async (work: (prices: Prices) => unknown, useClass = Prices) => {
  const providers = [{ provide: Prices, useClass }];
  return (await exported({ providers }, ({ app }) => work(app.get(Prices)))).spans;
};

it("lasts to the end of an Observable, and leaves out the subscriber's own work", async () => {
  const spans = await spansOf((prices) =>
    lastValueFrom(prices.later().pipe(tap(() => prices.rate()))),
  );
  expect(lineage(spans)).toEqual(['Prices.rate < Prices.later', 'Prices.rate', 'Prices.later']);
});

it('gives each subscription a span', async () => {
  const spans = await spansOf((prices) => lastValueFrom(prices.flaky().pipe(retry(1))));
  expect(spans.map(({ attributes }) => attributes['error.type'])).toEqual([
    'RangeError',
    undefined,
  ]);
});

it('ends when the subscriber leaves, and leaves a Subject as it is', async () => {
  const spans = await spansOf(async (prices) => {
    await lastValueFrom(prices.many().pipe(take(2)));
    expect(prices.made).toBe(2);
    expect(prices.watch()).toBe(prices.changes);
  });
  expect(lineage(spans)).toEqual(['Prices.many', 'Prices.watch']);
});

it("holds for a subclass's overrides, once however many apps make one", async () => {
  for (let apps = 0; apps < 2; apps++) {
    const spans = await spansOf((prices) => prices.rate(), SalePrices);
    expect(lineage(spans)).toEqual(['Prices.rate < SalePrices.rate', 'SalePrices.rate']);
  }
});

it.each(mockers)('runs the method where useMocker gives %s', async (_kind, mocker) => {
  for (const imports of [[], [appModule({})]]) {
    const module = await Test.createTestingModule({ imports, providers: [SalePrices] })
      .useMocker(mocker)
      .compile();
    expect(module.get(SalePrices).rate()).toBe(1);
    await module.close();
  }
});

it('traces an instance that a factory or a value provides', async () => {
  class Rates extends Prices {
    override rate() {
      return 3;
    }
  }
  const providers = [
    { provide: Prices, useFactory: () => new Prices() },
    { provide: Rates, useValue: new Rates() },
  ];
  const { spans } = await exported({ providers }, ({ app }) => {
    for (const type of [Prices, Rates]) app.get(type).rate();
  });
  expect(lineage(spans)).toEqual(['Prices.rate', 'Rates.rate']);
});

it('lets a method be passed on without its instance', () => {
  const { rate } = new Prices() as any;
  expect(rate()).toBe(2);
});
