import { Controller, Get, Injectable } from '@nestjs/common';
import {
  Bulkhead,
  CircuitBreaker,
  CircuitBreakers,
  FaultToleranceModule,
  guard,
  Retry,
  Timeout,
} from 'bookend/fault-tolerance';
import { ManualClock } from 'bookend/platform';
import { defer, finalize, NEVER, of, throwError } from 'rxjs';
import { ADAPTERS, start } from './app.js';

const imports = [FaultToleranceModule];

@Controller()
class Calls {
  attempts = 0;
  unsubscribed = false;

  @Get('flaky')
  @Retry({ jitter: 0 })
  flaky() {
    return defer(() => (++this.attempts < 3 ? throwError(() => new Error()) : of(this.attempts)));
  }

  @Get('slow')
  @Timeout(20)
  slow() {
    return NEVER.pipe(finalize(() => (this.unsubscribed = true)));
  }

  @Get('broken')
  @CircuitBreaker({ requestVolumeThreshold: 1 })
  async broken() {
    throw new Error('Broken');
  }

  @Get('narrow')
  @Bulkhead(1)
  async narrow(until?: Promise<unknown>) {
    await until;
  }

  @Get('busy')
  @Retry({ jitter: 0, retryOnResult: (result) => result === 'busy' })
  async busy() {
    return ++this.attempts < 3 ? 'busy' : 'done';
  }
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  const startCalls = () => start(adapter, { imports, controllers: [Calls] });

  it('subscribes again to retry an Observable', async () => {
    const { get } = await startCalls();
    expect((await get('/flaky')).text).toBe('3');
  });

  it('unsubscribes at a timeout, and answers 504', async () => {
    const { app, get } = await startCalls();
    expect((await get('/slow')).status).toBe(504);
    expect(app.get(Calls).unsubscribed).toBe(true);
  });

  it('answers 503 for an open breaker, which code can read and reset', async () => {
    const { app, get } = await startCalls();
    expect((await get('/broken')).status).toBe(500);
    expect(await get('/broken')).toMatchObject({ status: 503, headers: { 'retry-after': '5' } });
    expect(app.get(CircuitBreakers).stateOf('Calls/broken')).toBe('open');
    app.get(CircuitBreakers).reset('Calls/broken');
    expect((await get('/broken')).status).toBe(500);
  });

  it('answers 503 for a full bulkhead', async () => {
    const { app, get } = await startCalls();
    const refused = get('/narrow');
    await app.get(Calls).narrow(refused);
    expect(await refused).toMatchObject({ status: 503, headers: { 'retry-after': '1' } });
  });

  it('judges a failure by its result', async () => {
    const { get } = await startCalls();
    expect((await get('/busy')).text).toBe('done');
  });
});

it('backs off exponentially, up to a cap', async () => {
  const clock = new ManualClock();
  const times: number[] = [];
  const retry = { maxRetries: 4, delay: 100, factor: 2, maxDelay: 500, jitter: 0 };
  const ended = guard({ retry }, { clock })
    .execute(() => Promise.reject(new Error(String(times.push(clock.now())))))
    .catch(() => {});
  await clock.advance(2000);
  await ended;
  expect(times).toEqual([0, 100, 300, 700, 1200]);
});

it("gives an override its class's policy, and not its base method's", async () => {
  const runs: string[] = [];
  const fail = (name: string) => Promise.reject(new Error(String(runs.push(name))));

  @Retry({ maxRetries: 1, jitter: 0 })
  class GuardedClass {
    async find() {}
  }
  class GuardedMethod {
    @Retry({ maxRetries: 1, jitter: 0 })
    async find() {}
  }
  @Injectable()
  class Keeps extends GuardedClass {
    override async find() {
      await fail('keeps');
    }
  }
  @Injectable()
  class Drops extends GuardedMethod {
    override async find() {
      await super.find();
      await fail('drops');
    }
  }

  const { app } = await start('express', { imports, providers: [Keeps, Drops] });
  await Promise.allSettled([app.get(Keeps).find(), app.get(Drops).find()]);
  expect(runs.sort()).toEqual(['drops', 'keeps', 'keeps']);
});
