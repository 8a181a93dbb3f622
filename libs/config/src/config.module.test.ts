import { inspect } from 'node:util';
import { forwardRef, Injectable, Module } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { StartupError } from 'bookend/platform';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { platforms, startApp } from '../../../test/support/nest-app.js';
import { load } from './config.fixture.js';
import {
  checkSettings,
  Config,
  ConfigModule,
  declarationsOf,
  declaredSettings,
  settings,
  types,
} from './index.js';

class ServerSettings extends settings({
  port: { key: 'shop.port', type: types.port, default: '8080', description: 'The port.' },
}) {}

class MailSettings extends settings({
  password: { key: 'mail.password', type: types.string, description: 'The password.' },
}) {}

@Injectable()
class Server {
  readonly greeting: string | undefined;

  constructor(
    readonly settings: ServerSettings,
    config: Config,
  ) {
    this.greeting = config.getOptional('greeting');
  }
}

@Module({ imports: [ConfigModule.forFeature(ServerSettings)], providers: [Server] })
class ServerModule {}

@Module({ imports: [ConfigModule.forFeature(MailSettings), forwardRef(() => ServerModule)] })
class MailModule {}

class App {}
const appOf = (config: Config, feature: new () => object = ServerModule) => ({
  module: App,
  imports: [feature, ConfigModule.forRoot(config)],
});

describe.each(platforms)('ConfigModule on %s', (platform) => {
  it('gives two apps in one process their own settings', async () => {
    await using first = await startApp(appOf(load({ env: { SHOP_PORT: '1' } })), platform);
    await using second = await startApp(appOf(load({ argv: ['-Dgreeting=hi'] })), platform);
    expect(first.app.get(Server)).toEqual({ settings: { port: 1 } });
    expect(second.app.get(Server)).toEqual({ settings: { port: 8080 }, greeting: 'hi' });
  });

  it("reads the process's environment without forRoot", async () => {
    vi.stubEnv('SHOP_PORT', '2');
    onTestFinished(() => void vi.unstubAllEnvs());
    await using running = await startApp(ServerModule, platform);
    expect(running.app.get(Server).settings.port).toBe(2);
  });

  it('stops with the problems of every module, and no stack', async () => {
    const app = appOf(load({ env: { SHOP_PORT: 'x' } }), MailModule);
    const error = await startApp(app, platform).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(StartupError);
    expect(error.problems).toMatchObject([{ key: 'mail.password' }, { key: 'shop.port' }]);
    expect(inspect(error)).not.toMatch(/^\s+at /m);
  });
});

describe('ConfigModule', () => {
  const warningsOf = async (config: Config) => {
    await using running = await startApp(appOf(config));
    return running.logs.filter((line) => line.startsWith('warn'));
  };

  it('warns of a mistyped key, but not of one that a provider looked up', async () => {
    expect(await warningsOf(load({ argv: ['-Dshop.prot=1', '-Dgreeting=hi'] }))).toEqual([
      expect.stringContaining('Did you mean shop.port?'),
    ]);
  });

  it('does not repeat the warnings that checkSettings returned', async () => {
    const config = load({ argv: ['-Dshop.prot=1'] });
    expect(checkSettings(config, declaredSettings(ServerModule))).toHaveLength(1);
    expect(await warningsOf(config)).toEqual([]);
  });

  it('lets a test replace required settings', async () => {
    const module = await Test.createTestingModule({ imports: [appOf(load({}), MailModule)] })
      .overrideProvider(MailSettings)
      .useValue({ password: 'given' })
      .compile();
    expect(module.get(MailSettings).password).toBe('given');
  });
});

it('finds declarations through static, dynamic and forward imports', () => {
  const declarations = declarationsOf(declaredSettings(appOf(load({}), MailModule)));
  expect(declarations.filter(({ key }) => !key.includes('config.'))).toEqual([
    { key: 'mail.password', description: 'The password.', optional: false, secret: true },
    { key: 'shop.port', default: '8080', description: 'The port.', optional: false, secret: false },
  ]);
});
