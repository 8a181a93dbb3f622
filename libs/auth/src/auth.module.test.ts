import { Controller, Get } from '@nestjs/common';
import { NestApplicationContext } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { ConfigModule, loadConfig } from 'bookend/config';
import { describe, expect, it, onTestFinished } from 'vitest';
import { call } from '../../../test/support/http.js';
import { mockers } from '../../../test/support/mockers.js';
import { startApp } from '../../../test/support/nest-app.js';
import { AuthSettings } from './auth-settings.js';
import { AuthModule, RolesAllowed } from './index.js';
import { admin, appOf, guest, issuer } from './transports.fixture.js';

@Controller()
class Vault {
  @Get()
  @RolesAllowed('ADMIN')
  open() {}
}

describe.each(mockers)('under a mocker that gives %s', (_, mocker) => {
  const appWith = async (imports: any[]) => {
    const builder = Test.createTestingModule({ imports, controllers: [Vault] });
    const app = (await builder.useMocker(mocker).compile()).createNestApplication();
    onTestFinished(() => app.close());
    return app;
  };

  it('tokens are judged as ever', async () => {
    const config = ConfigModule.forRoot(loadConfig({ env: issuer.env, argv: [] }));
    const app = await appWith([config, AuthModule]);
    await app.listen(0, '127.0.0.1');
    const url = await app.getUrl();
    const answers = await Promise.all([{}, guest, admin].map((headers) => call(url, { headers })));
    expect(answers.map(({ status }) => status)).toEqual([401, 403, 200]);
  });

  it('a mock does not pass for AuthModule', async () => {
    await expect((await appWith([])).init()).rejects.toThrow('Nothing enforces');
  });
});

it.each([[[]], [['']], [['ADMIN', undefined]], [[['ADMIN']]]])(
  'warns of @RolesAllowed(...%j)',
  async (roles) => {
    @Controller()
    class Odd {
      @Get()
      @RolesAllowed(...(roles as [string]))
      get() {}
    }
    await using running = await startApp(appOf({ controllers: [Odd] }).module);
    expect(running.logs).toContainEqual(expect.stringMatching(/^warn: .*@RolesAllowed.*Odd\.get/));
    expect((await call(running.url, { headers: guest })).status).toBe(403);
  },
);

it('reads ages as seconds, or as any duration', () => {
  const env = { MP_JWT_VERIFY_TOKEN_AGE: 'PT5M', MP_JWT_VERIFY_CLOCK_SKEW: '30' };
  const settings = loadConfig({ env, argv: [] }).read(AuthSettings);
  expect(settings).toMatchObject({ maxAgeSeconds: 300, skewSeconds: 30 });
});

describe('a Nest whose internals differ', () => {
  const nest = NestApplicationContext.prototype as any;
  const replaceInitHook = (replacement: unknown) => {
    const { callInitHook } = nest;
    onTestFinished(() => void (nest.callInitHook = callInitHook));
    nest.callInitHook = replacement;
  };

  it('is refused when one is missing', async () => {
    replaceInitHook(undefined);
    // The query gives a copy that has installed nothing yet.
    const { installCheckpoints } = await import('./binding/checkpoints.ts?fresh' as string);
    expect(installCheckpoints).toThrow('this version of Nest, which has no callInitHook');
  });

  it('does not start when the review was passed by', async () => {
    replaceInitHook(async () => {});
    await expect(startApp(appOf({ controllers: [Vault] }).module)).rejects.toThrow('not reviewed');
  });
});
