import { Injectable } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { Clock, ManualClock } from 'bookend/platform';
import { describe, expect, it } from 'vitest';
import { mockers } from '../../../../test/support/mockers.js';
import { FaultToleranceModule, Retry, Timeout, TimeoutError } from '../index.js';
import { fail, hang, outcomeOf } from '../work.fixture.js';

@Injectable()
class Books {
  runs = 0;

  @Retry({ jitter: 0 })
  async find() {
    return ++this.runs < 3 ? fail() : 'found';
  }

  @Timeout(60_000)
  async list() {
    await hang();
  }
}

describe.each(mockers)('under a mocker that gives %s', (_kind, mocker) => {
  it.each([
    ['without', []],
    ['with', [FaultToleranceModule]],
  ])('a method runs and keeps its policy %s the module', async (_name, imports) => {
    const builder = Test.createTestingModule({ imports, providers: [Books] }).useMocker(mocker);
    const module = await (
      await builder.setLogger({ log() {}, warn() {}, error() {} }).compile()
    ).init();
    expect([await module.get(Books).find(), module.get(Books).runs]).toEqual(['found', 3]);
    await module.close();
  });

  it('a clock that the mocker gives on purpose is used', async () => {
    const clock = new ManualClock();
    const module = await Test.createTestingModule({
      imports: [FaultToleranceModule],
      providers: [Books],
    })
      .useMocker((token) => (token === Clock ? clock : mocker(token)))
      .compile();
    const outcome = outcomeOf(module.get(Books).list());
    await clock.advance(60_000);
    expect(await outcome).toBeInstanceOf(TimeoutError);
  });
});
