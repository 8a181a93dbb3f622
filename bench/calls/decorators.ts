import { Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Counted, MetricRegistry, MetricsModule, Timed } from 'bookend/metrics';
import { median, printTable, show, showSpread } from '../support/figures.js';
import { ANSWER, timeCalls } from './time-calls.js';

@Injectable()
class Work {
  plain(): number {
    return ANSWER;
  }

  @Timed({ name: 'time', absolute: true })
  @Counted({ name: 'calls', absolute: true })
  measured(): number {
    return ANSWER;
  }

  async plainAsync(): Promise<number> {
    return ANSWER;
  }

  @Timed({ name: 'async-time', absolute: true })
  @Counted({ name: 'async-calls', absolute: true })
  async measuredAsync(): Promise<number> {
    return ANSWER;
  }
}

@Module({ imports: [MetricsModule], providers: [Work] })
class WorkModule {}

/** What `@Timed` and `@Counted` together add to a call. */
export async function decorators(): Promise<void> {
  const app = await NestFactory.createApplicationContext(WorkModule, { logger: false });
  const work = app.get(Work);
  const figures = await timeCalls({
    plain: () => work.plain(),
    measured: () => work.measured(),
    plainAsync: () => work.plainAsync(),
    measuredAsync: () => work.measuredAsync(),
  });
  const counted = app.get(MetricRegistry).counter({ name: 'calls' }).read();
  await app.close();
  if (counted === 0) throw new Error('The decorators measured nothing');

  const row = (kind: string, plain: number[], measured: number[]): Record<string, string> => ({
    Method: kind,
    'Plain, µs': showSpread(plain),
    'Decorated, µs': showSpread(measured),
    'Added, µs': show(median(measured) - median(plain)),
  });
  printTable('@Timed and @Counted', [
    row('Synchronous', figures.plain, figures.measured),
    row('Asynchronous', figures.plainAsync, figures.measuredAsync),
  ]);
}
