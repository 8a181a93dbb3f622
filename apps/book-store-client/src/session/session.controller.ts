import { Controller, Header, Res } from '@nestjs/common';
import {
  type Caller,
  CurrentCaller,
  OpenWrites,
  PermitAll,
  refuseCrossOriginWrite,
} from 'bookend/auth';
import { AcceptsForm, type InputOf, Serves } from 'bookend/service';
import type { FastifyReply } from 'fastify';
import { CookieJar } from './cookie-jar.js';
import { FormFlow } from './form-flow.js';
import { LoginSettings } from './login-settings.js';
import { isPageLoad, seeOther } from './page-load.js';
import { SessionCookies } from './session-cookies.js';
import {
  codeFlowRoutes,
  type Renewal,
  type Session,
  sessionRoutes as routes,
} from './session-routes.js';
import { Sessions } from './sessions.js';
import { timesOf } from './token-times.js';

@Controller()
@PermitAll()
export class SessionController {
  constructor(
    private readonly settings: LoginSettings,
    private readonly form: FormFlow,
    private readonly sessions: Sessions,
    private readonly cookies: SessionCookies,
    private readonly openWrites: OpenWrites,
  ) {}

  @Serves(routes.login)
  @AcceptsForm()
  async signIn(
    { body }: InputOf<typeof routes.login>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Session> {
    const { request } = reply;
    // Another page must not sign the browser in to an account of its choosing.
    refuseCrossOriginWrite(request);
    const jar = new CookieJar(reply);
    const tokens = await this.form.tokensFor(body, request.ip);
    const caller = await this.sessions.begin(jar, tokens);
    if (request.headers.origin === undefined) this.cookies.repeatForScript(jar, tokens);
    if (isPageLoad(request)) seeOther(reply, '/');
    return this.sessionOf(caller);
  }

  @Serves(routes.logout)
  @AcceptsForm()
  async signOut(
    _input: InputOf<typeof routes.logout>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<void> {
    refuseCrossOriginWrite(reply.request);
    await this.sessions.end(new CookieJar(reply));
    const next = this.settings.flow === 'code' ? codeFlowRoutes.leave.path : '/';
    if (isPageLoad(reply.request)) seeOther(reply, next);
  }

  @Serves(routes.session)
  @Header('cache-control', 'no-store')
  current(_input: InputOf<typeof routes.session>, @CurrentCaller() caller?: Caller): Session {
    return this.sessionOf(caller);
  }

  @Serves(routes.renewal)
  @Header('cache-control', 'no-store')
  renewal(
    _input: InputOf<typeof routes.renewal>,
    @Res({ passthrough: true }) reply: FastifyReply,
    @CurrentCaller() caller?: Caller,
  ): Renewal {
    const jar = new CookieJar(reply);
    this.cookies.renewManually(jar);
    return this.renewalOf(jar, caller);
  }

  @Serves(routes.renew)
  async renew(
    _input: InputOf<typeof routes.renew>,
    @Res({ passthrough: true }) reply: FastifyReply,
    @CurrentCaller() caller?: Caller,
  ): Promise<Renewal> {
    refuseCrossOriginWrite(reply.request);
    const jar = new CookieJar(reply);
    const before = this.renewalOf(jar, caller);
    if (before.renewIn !== 0) return before;
    const renewed = await this.sessions.renew(jar);
    if (renewed) return { ...this.sessionOf(renewed.caller), renewIn: dueIn(renewed.token) };
    this.cookies.clear(jar);
    return this.sessionOf(undefined);
  }

  private renewalOf(jar: CookieJar, caller: Caller | undefined): Renewal {
    if (this.cookies.refreshToken(jar) === undefined) return this.sessionOf(caller);
    const token = caller && this.cookies.accessToken(jar);
    return { ...this.sessionOf(caller), renewIn: token ? dueIn(token) : 0 };
  }

  private sessionOf(caller: Caller | undefined): Session {
    const user = caller && {
      name: caller.name,
      roles: [...caller.roles],
      expiresAt: new Date(Number(caller.claims.exp) * 1000).toJSON(),
    };
    const flow = this.settings.flow === 'code' ? 'code' : undefined;
    return { user: user ?? null, openWrites: this.openWrites.enabled, flow };
  }
}

function dueIn(accessToken: string): number {
  return Math.max(Math.ceil(timesOf(accessToken).dueAt - Date.now()), 0);
}
