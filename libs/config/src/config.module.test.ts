import { Inject, Injectable, Module } from '@nestjs/common';
import { describe, expect, it } from 'vitest';
import { platforms, startApp } from '../../../test/support/nest-app.js';
import { Config, ConfigModule, loadConfig, settings, types } from './index.js';

class ServerSettings extends settings({
  port: { key: 'server.port', type: types.port, default: '8080', description: 'Port.' },
}) {}

@Injectable()
class Server {
  constructor(
    readonly settings: ServerSettings,
    @Inject(Config) readonly config: Config,
  ) {}
}

@Module({ imports: [ConfigModule.forFeature(ServerSettings)], providers: [Server] })
class ServerModule {}

describe.each(platforms)('on %s', (platform) => {
  it('injects the settings', async () => {
    const config = loadConfig({ env: { SERVER_PORT: '1' }, argv: [] });
    @Module({ imports: [ServerModule, ConfigModule.forRoot(config)] })
    class App {}
    await using running = await startApp(App, platform);
    expect(running.app.get(Server).settings.port).toBe(1);
    expect(running.app.get(Server).config).toBe(config);
    await using plain = await startApp(ServerModule, platform);
    expect(plain.app.get(Server).settings.port).toBe(8080);
  });
});
