import { Injectable } from '@nestjs/common';
import { of } from 'rxjs';
import { expect, it } from 'vitest';
import { CircuitBreaker, CircuitBreakers, GuardFactory } from '../index.js';
import { fail, outcomeOf, StoreError } from '../work.fixture.js';
import { startGuardedApp } from './app.fixture.js';

@Injectable()
class Books {
  @CircuitBreaker({ requestVolumeThreshold: 2, delay: 100 })
  async find() {
    await fail();
  }
}

it('reads and resets a breaker by name, and keeps its metrics true', async () => {
  await using running = await startGuardedApp({ providers: [Books] });
  const breakers = running.app.get(CircuitBreakers);
  const find = () => outcomeOf(running.app.get(Books).find());
  const metric = (id: string) => running.sink.read()[`ft.circuitbreaker.${id}`];
  await find();
  breakers.reset('Books/find');
  await find();
  expect(breakers.stateOf('Books/find')).toBe('closed');
  await find();
  expect(breakers.stateOf('Books/find')).toBe('open');
  await running.clock.advance(100);
  expect(breakers.stateOf('Books/find')).toBe('halfOpen');
  breakers.resetAll();
  expect(await find()).toBeInstanceOf(StoreError);
  expect(metric('state.current{method=Books.find,state=closed}')).toBe(1);
  expect(metric('opened.total{method=Books.find}')).toBe(1);
  expect(() => breakers.stateOf('Books.find')).toThrow('the app has Books/find');
});

it("knows the breaker of a class's Observable method before its first call", async () => {
  @Injectable()
  @CircuitBreaker()
  class Shelves {
    list() {
      return of(1);
    }
    count() {
      return 1;
    }
  }
  await using running = await startGuardedApp({ providers: [Shelves] });
  const breakers = running.app.get(CircuitBreakers);
  breakers.reset('Shelves/list');
  expect(breakers.stateOf('Shelves/list')).toBe('closed');
  running.app.get(Shelves).list();
  expect(breakers.names()).toEqual(['Shelves/list']);
});

it('lists a shared breaker once, and finds it by the name of each guard', async () => {
  await using running = await startGuardedApp({});
  const [factory, breakers] = [running.app.get(GuardFactory), running.app.get(CircuitBreakers)];
  const sharing = factory.create('Reviews', { circuitBreaker: { requestVolumeThreshold: 1 } });
  await outcomeOf(factory.create('Reviews/read', {}, { sharing }).execute(fail));
  expect([breakers.names(), breakers.stateOf('Reviews/read')]).toEqual([['Reviews'], 'open']);
});
