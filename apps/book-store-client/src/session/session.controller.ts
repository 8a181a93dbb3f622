import { Controller, Header, Req, Res } from '@nestjs/common';
import {
  type Caller,
  CurrentCaller,
  OpenWrites,
  PermitAll,
  refuseCrossOriginWrite,
} from 'bookend/auth';
import { AcceptsForm, type InputOf, Serves } from 'bookend/service';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Login } from './login.js';
import { sessionCookie } from './session-cookie.js';
import { type Session, sessionRoutes as routes } from './session-routes.js';

@Controller()
@PermitAll()
export class SessionController {
  constructor(
    private readonly login: Login,
    private readonly openWrites: OpenWrites,
  ) {}

  @Serves(routes.login)
  @AcceptsForm()
  async signIn(
    { body }: InputOf<typeof routes.login>,
    @Req() request: FastifyRequest,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Session> {
    // Another page must not sign the browser in to an account of its choosing.
    refuseCrossOriginWrite(request);
    const { token, caller } = await this.login.signIn(body, request.ip);
    const seconds = (expiryOf(caller).getTime() - Date.now()) / 1000;
    setCookie(reply, sessionCookie(request, token, seconds));
    return this.sessionOf(caller);
  }

  @Serves(routes.logout)
  @AcceptsForm()
  signOut(
    _input: InputOf<typeof routes.logout>,
    @Req() request: FastifyRequest,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): void {
    refuseCrossOriginWrite(request);
    setCookie(reply, sessionCookie(request));
  }

  @Serves(routes.session)
  @Header('cache-control', 'no-store')
  current(_input: InputOf<typeof routes.session>, @CurrentCaller() caller?: Caller): Session {
    return this.sessionOf(caller);
  }

  private sessionOf(caller: Caller | undefined): Session {
    const user = caller && {
      name: caller.name,
      roles: [...caller.roles],
      expiresAt: expiryOf(caller).toJSON(),
    };
    return { user: user ?? null, openWrites: this.openWrites.enabled };
  }
}

function expiryOf({ claims }: Caller): Date {
  return new Date(Number(claims.exp) * 1000);
}

function setCookie(reply: FastifyReply, cookie: string): void {
  void reply.header('set-cookie', cookie).header('cache-control', 'no-store');
  const isPageLoad = reply.request.headers.accept?.includes('text/html');
  if (isPageLoad) void reply.status(303).header('location', '/');
}
