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
import { KeyRing } from './keys/key-ring.js';
import { OpenWrites } from './open-writes.js';
import { PassportBinding } from './passport/passport-binding.js';
import { TokenVerifier } from './token-verifier.js';

/**
 * Guards every handler of the app, on any transport. One that declares no rule is closed. It also
 * serves as Passport's `jwt` strategy, in an app that has none of its own.
 *
 * @example
 * // Set mp.jwt.verify.issuer and mp.jwt.verify.publickey.location.
 * const imports = [AuthModule];
 */
@Global()
@Module({
  imports: [ConfigModule],
  providers: [
    {
      provide: AuthSettings,
      inject: [Config],
      useFactory: (config: Config) => config.read(AuthSettings),
    },
    AuthGuard,
    Handshakes,
    KeyRing,
    OpenWrites,
    PassportBinding,
    StartupReview,
    TokenReader,
    TokenVerifier,
    { provide: ENFORCER, useClass: RuleBinder },
    { provide: APP_GUARD, useExisting: AuthGuard },
  ],
  // For `@UseGuards(AuthGuard)`, Nest makes another guard in the app's module, from these.
  exports: [
    AuthGuard,
    AuthSettings,
    ENFORCER,
    Handshakes,
    OpenWrites,
    PassportBinding,
    TokenReader,
    TokenVerifier,
  ],
})
export class AuthModule {
  constructor(config: Config) {
    refuseDecryptionSettings(config);
    installCheckpoints();
  }
}
