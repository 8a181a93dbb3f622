import { Module, type NestModule } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { AuthModule, TokenVerifier } from 'bookend/auth';
import { ConfigModule } from 'bookend/config';
import type { FastifyInstance } from 'fastify';
import { LoginSettings } from './login-settings.js';
import { LoginThrottle } from './login-throttle.js';
import { Login } from './login.js';
import { acceptSessionCookie } from './session-hook.js';
import { SessionController } from './session.controller.js';

/** Lets a browser sign in. The session is the token itself, so any replica can serve it. */
@Module({
  imports: [AuthModule, ConfigModule.forFeature(LoginSettings)],
  controllers: [SessionController],
  providers: [Login, LoginThrottle],
})
export class SessionModule implements NestModule {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly verifier: TokenVerifier,
  ) {}

  configure(): void {
    acceptSessionCookie(this.host.httpAdapter.getInstance<FastifyInstance>(), this.verifier);
  }
}
