import { Controller, Logger, Res } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { Problem } from 'bookend/platform';
import { type InputOf, Serves } from 'bookend/service';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { CodeFlow } from './code-flow.js';
import { CookieJar } from './cookie-jar.js';
import { reasonFor } from './issuer-problems.js';
import { LoginSettings } from './login-settings.js';
import { isPageLoad, seeOther } from './page-load.js';
import { codeFlowRoutes as routes } from './session-routes.js';

type Step = (jar: CookieJar, origin: string) => Promise<string>;

@Controller()
@PermitAll()
export class CodeFlowController {
  private readonly logger = new Logger('Session');

  constructor(
    private readonly settings: LoginSettings,
    private readonly flow: CodeFlow,
  ) {}

  @Serves(routes.start)
  start(
    { query }: InputOf<typeof routes.start>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<void> {
    return this.take('sign-in', reply, (jar, origin) => this.flow.start(jar, origin, query.view));
  }

  @Serves(routes.callback)
  callback(
    _input: InputOf<typeof routes.callback>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<void> {
    const answer = new URLSearchParams(reply.request.url.replace(/^[^?]*/, ''));
    return this.take('sign-in', reply, (jar) => this.flow.finish(jar, answer));
  }

  @Serves(routes.leave)
  leave(
    _input: InputOf<typeof routes.leave>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<void> {
    return this.take('sign-out', reply, (jar, origin) => this.flow.leave(jar, origin));
  }

  /** A person is never left before a problem document: the page explains a failure by its status. */
  private async take(task: 'sign-in' | 'sign-out', reply: FastifyReply, step: Step): Promise<void> {
    if (this.settings.flow !== 'code') return seeOther(reply, '/');
    const origin = this.originOf(reply.request);
    const jar = new CookieJar(reply);
    jar.secure ||= origin.startsWith('https:');
    try {
      seeOther(reply, await step(jar, origin));
    } catch (error) {
      if (!(error instanceof Problem) || !isPageLoad(reply.request)) throw error;
      this.logger.warn(`A ${task} failed: ${reasonFor(error)}`);
      seeOther(reply, `/?${task}-failed=${error.getStatus()}`);
    }
  }

  /** A forged host gains nothing: the issuer returns only to the addresses registered with it. */
  private originOf({ protocol, host }: FastifyRequest): string {
    const url = URL.parse(this.settings.publicUrl ?? `${protocol}://${host}`);
    if (!url) throw new Problem(400, 'The Host header is not a host name.');
    return url.origin;
  }
}
