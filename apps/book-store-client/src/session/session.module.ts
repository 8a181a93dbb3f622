import { Module, type NestModule } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { AuthModule } from 'bookend/auth';
import { ConfigModule } from 'bookend/config';
import type { FastifyInstance } from 'fastify';
import { CodeFlowController } from './code-flow.controller.js';
import { CodeFlow } from './code-flow.js';
import { FormFlow } from './form-flow.js';
import { Issuer } from './issuer.js';
import { LoginSettings } from './login-settings.js';
import { LoginThrottle } from './login-throttle.js';
import { Renewals } from './renewals.js';
import { Seal } from './seal.js';
import { SessionCookies } from './session-cookies.js';
import { acceptSessionCookies } from './session-hook.js';
import { SessionController } from './session.controller.js';
import { Sessions } from './sessions.js';

/** Lets a browser sign in. The session is its tokens, kept in cookies, so any replica serves it. */
@Module({
  imports: [AuthModule, ConfigModule.forFeature(LoginSettings)],
  controllers: [SessionController, CodeFlowController],
  providers: [CodeFlow, FormFlow, Issuer, LoginThrottle, Renewals, Seal, SessionCookies, Sessions],
})
export class SessionModule implements NestModule {
  constructor(
    private readonly host: HttpAdapterHost,
    private readonly sessions: Sessions,
    private readonly cookies: SessionCookies,
  ) {}

  configure(): void {
    const server = this.host.httpAdapter.getInstance<FastifyInstance>();
    acceptSessionCookies(server, this.sessions, this.cookies);
  }
}
