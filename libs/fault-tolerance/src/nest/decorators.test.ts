import { Controller, Get, Injectable, Param, Scope } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { platforms } from '../../../../test/support/nest-app.js';
import {
  Bulkhead,
  BulkheadError,
  CircuitBreaker,
  CircuitBreakerOpenError,
  currentAttempt,
  Fallback,
  type FallbackContext,
  Retry,
  Timeout,
} from '../index.js';
import { fail, hang, outcomeOf, StoreError } from '../work.fixture.js';
import { startGuardedApp } from './app.fixture.js';

describe('method decorators', () => {
  it.each(platforms)('guard a route on %s, on either side of its decorator', async (platform) => {
    @Controller()
    class Books {
      private readonly shelf = 'spare';

      @Fallback({ fallbackMethod: 'spare' })
      @Get(':id')
      @Timeout()
      find(@Param('id') _id: string): Promise<string> {
        return fail();
      }

      spare(id: string) {
        return `${this.shelf} ${id}`;
      }
    }
    await using running = await startGuardedApp({ controllers: [Books], platform });
    expect(await (await fetch(`${running.url}/7`)).text()).toBe('spare 7');
  });

  it('nest the same way in any order', async () => {
    const policies = [
      Fallback(({ failure }) => (failure as Error).name),
      Retry({ maxRetries: 2, jitter: 0 }),
      CircuitBreaker({ requestVolumeThreshold: 2 }),
      Timeout(100),
      Bulkhead(1),
    ];
    for (const order of [policies, policies.toReversed()]) {
      let runs = 0;
      class Books {}
      const descriptor = { value: () => (runs++, hang()) };
      for (const decorate of order) decorate(Books.prototype, 'list', descriptor);
      Object.defineProperty(Books.prototype, 'list', descriptor);
      await using running = await startGuardedApp({ providers: [Books] });
      const result = running.app.get<any>(Books).list();
      await running.clock.advance(100);
      // A timeout, then a full bulkhead, and those two open the breaker.
      expect([await result, runs]).toEqual(['CircuitBreakerOpenError', 1]);
    }
  });

  it('give a handler the method, arguments, failure and instance, even outside an app', async () => {
    const failure = new StoreError();
    class Books {
      @Fallback((context) => context)
      find(_id: number): Promise<FallbackContext> {
        throw failure;
      }
    }
    const instance = new Books();
    expect(await instance.find(7)).toEqual({ method: 'Books/find', args: [7], failure, instance });
  });

  it('give each concurrent call its own attempt, after an await too', async () => {
    @Injectable()
    class Books {
      signals: AbortSignal[] = [];

      @Timeout(100)
      async find(gate: Promise<void>) {
        await gate;
        this.signals.push(currentAttempt().signal);
        await hang();
      }
    }
    await using running = await startGuardedApp({ providers: [Books] });
    const books = running.app.get(Books);
    let open = () => {};
    const gate = new Promise<void>((resolve) => (open = resolve));
    void outcomeOf(books.find(gate));
    await running.clock.advance(50);
    void outcomeOf(books.find(gate));
    open();
    await running.clock.advance(50);
    expect(books.signals.map(({ aborted }) => aborted)).toEqual([true, false]);
    expect(currentAttempt).toThrow('only within a method');
    await running.clock.advance(50);
  });

  it('refuse a place where they cannot work', () => {
    class Books {}
    const method = { value: hang };
    expect(() => (Fallback(() => 1) as any)(Books)).toThrow('Books: @Fallback belongs on a method');
    expect(() => Retry()(Books, 'make', method)).toThrow(
      'Books/make: @Retry belongs on a class or',
    );
    Retry()(Books.prototype, 'find', method);
    expect(() => Retry()(Books.prototype, 'find', method)).toThrow('@Retry is given twice');
  });
});

describe('state', () => {
  @Injectable({ scope: Scope.TRANSIENT })
  @CircuitBreaker({ requestVolumeThreshold: 1 })
  class Books {
    async find() {
      await fail();
    }
    async list() {
      await fail();
    }
  }

  it('is shared by instances, and apart for each method and app', async () => {
    await using one = await startGuardedApp({ providers: [Books] });
    await using other = await startGuardedApp({ providers: [Books] });
    await expect((await one.app.resolve(Books)).find()).rejects.toThrow(StoreError);
    await expect((await one.app.resolve(Books)).find()).rejects.toThrow(CircuitBreakerOpenError);
    await expect((await one.app.resolve(Books)).list()).rejects.toThrow(StoreError);
    await expect((await other.app.resolve(Books)).find()).rejects.toThrow(StoreError);
  });

  it('reaches an instance that a factory made', async () => {
    const providers = [{ provide: 'books', useFactory: () => new Books() }];
    await using running = await startGuardedApp({ providers });
    await outcomeOf(running.app.get<Books>('books').find());
    expect(running.sink.read()['ft.circuitbreaker.opened.total{method=Books.find}']).toBe(1);
  });
});

describe('class decorators', () => {
  class Shelf {
    async inherited() {
      await hang();
    }

    @Bulkhead(1)
    async overridden() {
      await hang();
    }
  }

  @Bulkhead(2)
  class Books extends Shelf {
    @Bulkhead(3)
    async replaced() {
      await hang();
    }

    @Fallback({ fallbackMethod: 'spare', skipOn: [BulkheadError] })
    async combined() {
      await hang();
    }

    override async overridden() {
      await super.overridden();
    }

    async spare() {
      await hang();
    }

    async onModuleDestroy() {
      await hang();
    }

    count() {
      return 3;
    }
  }

  it.each([
    ['inherited', 2],
    ['replaced', 3],
    ['combined', 2],
    ['overridden', 2],
    ['spare', 4],
    ['onModuleDestroy', 4],
  ] as const)('let the %s method run %i of 4 calls', async (method, admitted) => {
    const books = new Books();
    let refused = 0;
    for (let call = 0; call < 4; call++) books[method]().catch(() => refused++);
    await new Promise(setImmediate);
    expect(4 - refused).toBe(admitted);
  });

  it('leave synchronous methods alone', () => {
    expect(new Books().count()).toBe(3);
  });
});
