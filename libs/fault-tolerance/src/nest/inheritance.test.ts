import { Controller, Get, Injectable } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { wrapMethod } from 'bookend/platform';
import { describe, expect, it } from 'vitest';
import { Retry } from '../index.js';
import { fail, outcomeOf } from '../work.fixture.js';
import { startGuardedApp } from './app.fixture.js';

const retries = (maxRetries: number) => Retry({ maxRetries, jitter: 0 });

function family() {
  class Counting {
    runs = 0;
    count(): any {
      this.runs++;
      return fail();
    }
  }
  @Injectable()
  @retries(2)
  class OnClass extends Counting {
    async find() {
      await this.count();
    }
  }
  @Injectable()
  class OnMethod extends Counting {
    @retries(2)
    async find() {
      await this.count();
    }
  }
  class Overrides extends OnClass {
    override async find() {
      await this.count();
    }
  }
  class CallsSuper extends OnClass {
    override find() {
      return super.find();
    }
  }
  class Inherits extends OnMethod {}
  class Drops extends OnMethod {
    override async find() {
      await super.find();
    }
  }
  class Replaces extends OnMethod {
    @retries(1)
    override async find() {
      await super.find();
    }
  }
  @retries(4)
  class TakesItsClass extends OnMethod {
    override async find() {
      await super.find();
    }
  }
  @retries(4)
  class ReplacesTheClass extends OnClass {}
  // As another library's class decorator does with an inherited method.
  class Rewrapped extends OnMethod {}
  const copy = Object.getOwnPropertyDescriptor(OnMethod.prototype, 'find')!;
  wrapMethod(
    copy,
    (inner) =>
      function (...args) {
        return inner.apply(this, args);
      },
  );
  Object.defineProperty(Rewrapped.prototype, 'find', copy);
  return {
    Overrides,
    CallsSuper,
    Inherits,
    Drops,
    Replaces,
    TakesItsClass,
    ReplacesTheClass,
    Rewrapped,
  };
}

async function runsOf(name: keyof ReturnType<typeof family>, settings = {}) {
  const type = family()[name];
  await using running = await startGuardedApp({ providers: [type], settings });
  const instance = running.app.get<InstanceType<typeof type>>(type);
  void outcomeOf(instance.find());
  await running.clock.advance(1);
  const retried = running.sink.read()[`ft.retry.retries.total{method=${name}.find}`];
  expect(retried).toBe(instance.runs - 1 || undefined);
  expect(running.logs.join()).not.toContain('has no effect');
  return instance.runs;
}

describe('a subclass', () => {
  it.each([
    ['Overrides', 3],
    ['CallsSuper', 3],
    ['Inherits', 3],
    ['Drops', 1],
    ['Replaces', 2],
    ['TakesItsClass', 5],
    ['ReplacesTheClass', 5],
    ['Rewrapped', 3],
  ] as const)('%s runs its method %i times, under its own name', async (name, runs) => {
    expect(await runsOf(name)).toBe(runs);
  });

  it.each([
    ['Overrides', { 'OnClass/Retry/maxRetries': '5' }, 6],
    ['Overrides', { 'OnClass/Retry/maxRetries': '5', 'Overrides/Retry/maxRetries': '1' }, 2],
    ['Inherits', { 'OnMethod/find/Retry/maxRetries': '5' }, 6],
    ['Inherits', { 'Inherits/find/Retry/maxRetries': '1' }, 2],
    ['Inherits', { 'OnMethod/Retry/enabled': 'false' }, 1],
  ] as const)('%s takes the settings %o', async (name, settings, runs) => {
    expect(await runsOf(name, settings)).toBe(runs);
  });

  it("keeps its class's policy in a test without the module, and under `new` through super", async () => {
    const { Overrides, CallsSuper } = family();
    const module = await Test.createTestingModule({ providers: [Overrides] }).compile();
    for (const instance of [module.get(Overrides), new CallsSuper()]) {
      await outcomeOf(instance.find());
      expect(instance.runs).toBe(3);
    }
  });

  it("keeps its class's policy on a route", async () => {
    @retries(2)
    class Base {}
    @Controller()
    class Books extends Base {
      runs = 0;
      @Get()
      async list() {
        return ++this.runs < 2 ? fail() : 'listed';
      }
    }
    await using running = await startGuardedApp({ controllers: [Books] });
    const reply = fetch(running.url);
    await expect.poll(() => running.app.get(Books).runs).toBe(1);
    await running.clock.advance(1);
    expect(await (await reply).text()).toBe('listed');
  });
});

it("a class's policy reaches an async method that another class decorator has wrapped", async () => {
  let runs = 0;
  class Books {
    async find() {
      runs++;
      await fail();
    }
  }
  const find = Object.getOwnPropertyDescriptor(Books.prototype, 'find')!;
  wrapMethod(
    find,
    (inner) =>
      function (...args) {
        return inner.apply(this, args);
      },
  );
  Object.defineProperty(Books.prototype, 'find', find);
  retries(2)(Books);
  await outcomeOf(new Books().find());
  expect(runs).toBe(3);
});
