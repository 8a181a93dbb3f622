import { Injectable } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { Retry } from 'bookend/fault-tolerance';
import { Timed } from 'bookend/metrics';
import { runService } from 'bookend/service';
import { Traced } from 'bookend/tracing';

@Injectable()
class Prices {
  attempts = 0;

  @Traced()
  @Timed()
  @Retry({ jitter: 0 })
  async quote() {
    if (++this.attempts < 2) throw new Error('Not yet');
    return this.attempts;
  }
}

it('runs the body of a decorated method under useMocker', async () => {
  const builder = Test.createTestingModule({ providers: [Prices] }).useMocker(() => ({}));
  expect(await (await builder.compile()).get(Prices).quote()).toBe(2);
});

it('loads bookend/service, which imports most other libraries', () => {
  expect(runService).toBeInstanceOf(Function);
});
