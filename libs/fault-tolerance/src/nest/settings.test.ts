import { Injectable, Module, Scope } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { startApp } from '../../../../test/support/nest-app.js';
import {
  Bulkhead,
  BulkheadError,
  CircuitBreakerOpenError,
  currentAttempt,
  Fallback,
  FaultToleranceModule,
  GuardFactory,
  Retry,
  Timeout,
} from '../index.js';
import { fail, hang, MissingBook, outcomeOf } from '../work.fixture.js';
import { startGuardedApp } from './app.fixture.js';

const failWithNumber = () => fail(new MissingBook(String(currentAttempt().number)));

@Injectable()
@Retry({ maxRetries: 1, jitter: 0 })
class Books {
  async byClass() {
    await failWithNumber();
  }

  @Retry({ maxRetries: 2, jitter: 0 })
  async byMethod() {
    await failWithNumber();
  }

  @Fallback({ fallbackMethod: 'spare' })
  async rescued() {
    await fail();
  }

  spare() {
    return 'spare';
  }

  other() {
    return 'other';
  }
}

const NON_FALLBACK = 'MP_Fault_Tolerance_NonFallback_Enabled';

async function outcomes(options: Parameters<typeof startGuardedApp>[0]) {
  await using running = await startGuardedApp({ providers: [Books], ...options });
  const books = running.app.get(Books);
  const calls = [books.byClass(), books.byMethod(), books.rescued()].map((call) =>
    call.catch((error: Error) => error.message),
  );
  await running.clock.advance(1000);
  return (await Promise.all(calls)).join(' ');
}

describe('settings', () => {
  // Attempts of the method guarded by its class, of the one guarded itself, and the fallback.
  it.each<[Record<string, string>, string]>([
    [{}, '2 3 spare'],
    [{ 'Retry/maxRetries': '4' }, '5 5 spare'],
    [{ 'Retry/maxRetries': '4', 'Books/Retry/maxRetries': '6' }, '7 5 spare'],
    [{ 'Retry/maxRetries': '4', 'Books/byMethod/Retry/maxRetries': '6' }, '5 7 spare'],
    [{ 'Books/byClass/Retry/maxRetries': '6' }, '2 3 spare'],
    [{ 'Retry/enabled': 'false' }, '1 1 spare'],
    [{ 'Books/Retry/enabled': 'false' }, '1 1 spare'],
    [{ 'Books/Retry/enabled': 'false', 'Books/byClass/Retry/enabled': 'true' }, '2 1 spare'],
    [{ [NON_FALLBACK]: 'false' }, '1 1 spare'],
    [{ [NON_FALLBACK]: 'false', 'Retry/enabled': 'true' }, '2 3 spare'],
    [{ 'Fallback/enabled': 'false' }, '2 3 down'],
    [{ 'Books/rescued/Fallback/fallbackMethod': 'other' }, '2 3 other'],
    [{ 'Retry/abortOn': 'TypeError, StoreError' }, '1 1 spare'],
    [{ 'Retry/abortOn': 'TypeError' }, '2 3 spare'],
    [{ 'Bulkhead/enabled': 'true', 'CircuitBreaker/requestVolumeThreshold': '1' }, '2 3 spare'],
  ])('%j give %s', async (settings, expected) => {
    expect(await outcomes({ settings })).toBe(expected);
  });

  it('come from the environment too', async () => {
    expect(await outcomes({ env: { BOOKS_BYMETHOD_RETRY_MAXRETRIES: '0' } })).toBe('2 1 spare');
  });

  it.each([
    [{ 'Timeout/value': '3' }, 3000],
    [{ 'Timeout/value': '250ms' }, 250],
    [{ 'Timeout/unit': 'MINUTES' }, 120_000],
    [{ 'Timeout/value': '3', 'Store/Timeout/value': '4' }, 4000],
    [{ 'Store/Timeout/value': '4', 'Store/list/Timeout/value': '5' }, 5000],
  ])('%j give a factory-made guard a timeout of %i ms', async (settings, timeout) => {
    await using running = await startGuardedApp({ settings });
    const made = running.guards.create('Store/list', { timeout: { value: 2, unit: 'SECONDS' } });
    expect(made.deadline).toBe(timeout);
  });

  it('draw a warning when they reach nothing', async () => {
    const keys = ['Retry/retries', 'Books/byClass/Retry/delay', 'Books/Retry/delay', 'Retry/delay'];
    const settings = Object.fromEntries(keys.map((key) => [key, '1']));
    await using running = await startGuardedApp({ providers: [Books], settings });
    expect(running.logs.filter((line) => line.includes('has no effect'))).toEqual([
      expect.stringContaining('Retry/retries has no effect: the options of Retry are enabled, max'),
      'warn: Books/byClass/Retry/delay has no effect: Books/byClass itself declares no Retry',
    ]);
  });
});

describe('start-up', () => {
  it('stops with every bad definition and setting together', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class Orders {
      @Timeout(-5)
      async place() {}

      @Bulkhead(0)
      @Fallback({ fallbackMethod: 'absent' })
      async cancel() {}
    }
    const settings = { 'Books/byMethod/Retry/delay': 'soon', 'Timeout/enabled': 'maybe' };
    await expect(startGuardedApp({ providers: [Books, Orders], settings })).rejects.toMatchObject({
      problems: [
        "Books/byMethod: Retry delay must be a duration from 0 to 2147483647 ms, but is 'soon' (Books/byMethod/Retry/delay)",
        'Orders/place: Timeout value must be a duration from 0 to 2147483647 ms, but is -5',
        "Orders/place: Timeout enabled must be true or false, but is 'maybe' (Timeout/enabled)",
        "Orders/cancel: Fallback fallbackMethod must name a method of the decorated class, but is 'absent'",
        'Orders/cancel: Bulkhead value must be a whole number, 1 or more, but is 0',
      ],
    });
  });

  it('needs no clock, metrics or config of the app', async () => {
    @Module({ imports: [FaultToleranceModule], providers: [Books] })
    class App {}
    await using running = await startApp(App);
    expect(await running.app.get(Books).rescued()).toBe('spare');
    expect(
      await running.app
        .get(GuardFactory)
        .create('Store', { timeout: {} })
        .execute(() => 1),
    ).toBe(1);
  });
});

describe('guards that share', () => {
  it('use one breaker and bulkhead, unless they have their own or opt out', async () => {
    const settings = { 'Store/ping/CircuitBreaker/enabled': 'false' };
    await using running = await startGuardedApp({ settings });
    const { guards } = running;
    const sharing = guards.create('Store', {
      circuitBreaker: { requestVolumeThreshold: 1 },
      bulkhead: 1,
    });
    const list = guards.create('Store/list', {}, { sharing });
    const find = guards.create('Store/find', {}, { sharing });
    const ping = guards.create('Store/ping', { bulkhead: 1 }, { sharing });
    void list.execute(hang);
    expect(await outcomeOf(find.execute(hang))).toBeInstanceOf(BulkheadError);
    expect(await outcomeOf(list.execute(hang))).toBeInstanceOf(CircuitBreakerOpenError);
    expect(await ping.execute(() => 'pong')).toBe('pong');
    expect(running.sink.read()['ft.circuitbreaker.opened.total{method=Store}']).toBe(1);
  });
});
