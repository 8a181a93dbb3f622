import { Global, Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { Config, ConfigModule } from 'bookend/config';
import { AuthSettings, refuseDecryptionSettings } from './auth-settings.js';
import { AuthGuard } from './auth.guard.js';
import { installCheckpoints } from './binding/checkpoints.js';
import { ENFORCER } from './binding/class-guard.js';
import { RuleBinder } from './binding/rule-binder.js';
import { StartupReview } from './binding/startup-review.js';
import { Handshakes } from './contexts/handshakes.js';
import { TokenReader } from './contexts/token-reader.js';
import { JwtStrategy } from './jwt.strategy.js';
import { KeyRing } from './keys/key-ring.js';
import { OpenWrites } from './open-writes.js';
import { TokenVerifier } from './token-verifier.js';

/** Guards every handler of the app, on any transport. One that declares no rule is closed. */
@Global()
@Module({
  imports: [ConfigModule.forFeature(AuthSettings)],
  providers: [
    AuthGuard,
    Handshakes,
    JwtStrategy,
    KeyRing,
    OpenWrites,
    StartupReview,
    TokenReader,
    TokenVerifier,
    { provide: ENFORCER, useClass: RuleBinder },
    { provide: APP_GUARD, useExisting: AuthGuard },
  ],
  exports: [AuthGuard, ENFORCER, Handshakes, OpenWrites, TokenVerifier],
})
export class AuthModule {
  constructor(config: Config) {
    refuseDecryptionSettings(config);
    installCheckpoints();
  }
}
