import { Controller, Injectable, Module, Post, Scope } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { platforms, startApp } from '../../../test/support/nest-app.js';
import { currentRequest, injectHidden, RequestContextModule, wrapMethod } from './index.js';

const GREETING = Symbol('greeting');
const Greets = (): MethodDecorator => (prototype, _name, descriptor) => {
  injectHidden(prototype, GREETING, 'greeting');
  wrapMethod(
    descriptor,
    (inner) =>
      function (this: any, ...args) {
        return `${this[GREETING]} ${inner.apply(this, args) as string}`;
      },
  );
};

@Injectable({ scope: Scope.REQUEST })
class Ids {
  @Greets()
  current() {
    return currentRequest()?.id;
  }
}

@Controller()
class IdController {
  constructor(private readonly ids: Ids) {}

  @Greets()
  @Post()
  id() {
    return this.ids.current();
  }
}

@Module({
  imports: [RequestContextModule],
  controllers: [IdController],
  providers: [Ids, { provide: 'greeting', useValue: 'hello' }],
})
class AppModule {}

describe.each(platforms)('on %s', (platform) => {
  const post = async (url: string, id: string) => {
    const headers = { 'x-request-id': id, 'content-type': 'application/json' };
    return (await fetch(url, { method: 'POST', headers, body: '{}' })).text();
  };

  it('gives each request its own context, through wrapped methods in any scope', async () => {
    await using app = await startApp(AppModule, platform);
    const answers = await Promise.all([post(app.url, 'a'), post(app.url, 'b')]);
    expect(answers).toEqual(['hello hello a', 'hello hello b']);
  });

  it('replaces an id that is not plain text', async () => {
    await using app = await startApp(AppModule, platform);
    expect(await post(app.url, '"><b>')).toMatch(/^hello hello [0-9a-f-]{36}$/);
  });
});
