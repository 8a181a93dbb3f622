import { Module } from '@nestjs/common';
import { APP_GUARD, DiscoveryModule } from '@nestjs/core';
import { ConfigModule } from 'bookend/config';
import { AuthSettings } from './auth-settings.js';
import { AuthGuard } from './auth.guard.js';
import { JwtStrategy } from './jwt.strategy.js';
import { KeyRing } from './keys/key-ring.js';
import { OpenWrites } from './open-writes.js';
import { StartupReview } from './startup-review.js';
import { TokenVerifier } from './token-verifier.js';

/** Guards every controller of the app. A route that declares no rule is closed. */
@Module({
  imports: [ConfigModule.forFeature(AuthSettings), DiscoveryModule],
  providers: [
    JwtStrategy,
    KeyRing,
    OpenWrites,
    StartupReview,
    TokenVerifier,
    { provide: APP_GUARD, useClass: AuthGuard },
  ],
  exports: [OpenWrites, TokenVerifier],
})
export class AuthModule {}
