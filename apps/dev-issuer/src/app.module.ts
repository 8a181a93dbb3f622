import { Module } from '@nestjs/common';
import { isLoopbackHost } from 'bookend/auth';
import { readRealm } from 'bookend/auth/testing';
import { Config, ConfigModule } from 'bookend/config';
import { StartupError } from 'bookend/platform';
import { BrowserController } from './browser.controller.js';
import { Grants } from './grants.js';
import { IssuerSettings } from './issuer-settings.js';
import { RealmController } from './realm.controller.js';
import { SigningKey } from './signing-key.js';
import { UserSessions } from './user-sessions.js';

@Module({
  imports: [ConfigModule.forFeature(IssuerSettings)],
  controllers: [RealmController, BrowserController],
  providers: [
    UserSessions,
    { provide: SigningKey, useFactory: () => SigningKey.generate() },
    {
      provide: Grants,
      inject: [IssuerSettings, UserSessions, SigningKey],
      useFactory: ({ realmFile }: IssuerSettings, sessions: UserSessions, key: SigningKey) =>
        new Grants(readRealm(realmFile), sessions, key),
    },
  ],
})
export class AppModule {
  constructor(config: Config) {
    const host = config.getOptional('server.host');
    if (host !== undefined && !isLoopbackHost(host)) {
      throw new StartupError(
        `It gives out tokens for public passwords, so it listens on loopback only, not on ${host}.`,
      );
    }
  }
}
