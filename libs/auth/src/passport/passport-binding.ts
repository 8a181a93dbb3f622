import {
  Injectable,
  type OnApplicationShutdown,
  type OnModuleInit,
  type Type,
} from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { AuthGuard as PassportGuard } from '@nestjs/passport';
import { classesOf, kindsOf, methodsOf } from '../binding/handlers.js';
import { TokenReader } from '../contexts/token-reader.js';
import { guardsOf } from '../guards-of.js';
import { TokenVerifier } from '../token-verifier.js';
import { JwtStrategy } from './jwt.strategy.js';
import { connect, registeredByOthers, type Server, type Strategy } from './switchboard.js';

interface Fastify {
  addHook(
    name: 'onRequest',
    hook: (request: object, reply: object, next: () => void) => void,
  ): void;
}

/** The handlers that have an HTTP request, and whose guards Nest always runs. */
const WITH_REQUEST = new Set(['route', 'operation']);

/** Makes this app's tokens Passport's `jwt` strategy, unless the app has such a strategy itself. */
@Injectable()
export class PassportBinding implements OnModuleInit, OnApplicationShutdown {
  private readonly strategy: JwtStrategy;
  /** An Express request leads to its response, but a Fastify request does not. */
  private readonly replies = new WeakMap<object, object>();
  private lastSeen: Strategy | undefined;
  private appsOwn: Strategy | undefined;
  private disconnect: (() => void) | undefined;

  constructor(
    private readonly modules: ModulesContainer,
    private readonly host: HttpAdapterHost,
    private readonly application: ApplicationConfig,
    reader: TokenReader,
    verifier: TokenVerifier,
  ) {
    this.strategy = new JwtStrategy(reader, verifier, (request, name, value) => {
      const response = (request as { res?: object }).res ?? this.replies.get(request);
      if (response) host.httpAdapter.setHeader(response, name, value);
    });
  }

  onModuleInit(): void {
    const adapter = this.host.httpAdapter;
    this.disconnect?.();
    this.noteAppsOwn();
    // With no server, the strategy is still registered, and refuses whatever it is asked about.
    const server = adapter?.getInstance<Server | undefined>() ?? {};
    this.disconnect = connect(server, () => this.noteAppsOwn() ?? this.strategy);
    if (adapter?.getType() !== 'fastify' || this.appsOwn || !this.hasPassportGuard()) return;
    adapter.getInstance<Fastify>().addHook('onRequest', (request, reply, next) => {
      this.replies.set(request, reply);
      next();
    });
  }

  onApplicationShutdown(): void {
    this.disconnect?.();
  }

  /** Whether the handler or its class has `AuthGuard('jwt')`, or a subclass, that asks us. */
  isAskedBy(type: object, handler: object): boolean {
    const Guard = PassportGuard('jwt');
    const isJwtGuard = (guard: unknown): boolean =>
      guard === Guard || guard instanceof Guard || Object(guard).prototype instanceof Guard;
    return guardsOf(type, handler).some(isJwtGuard) && !this.noteAppsOwn();
  }

  /** Whether that guard stands in for a rule: the handler then needs a valid token, and no role. */
  standsInForRule(type: Type, handler: object): boolean {
    const hasRequest = (kind: string): boolean => WITH_REQUEST.has(kind);
    return this.isAskedBy(type, handler) && kindsOf(type, handler).some(hasRequest);
  }

  /** Asked each time, since a lazy module or `passport.use` can register one at any moment. */
  private noteAppsOwn(): Strategy | undefined {
    const latest = registeredByOthers();
    if (latest && latest !== this.lastSeen && !this.isAnotherApps(latest)) this.appsOwn = latest;
    this.lastSeen = latest;
    return this.appsOwn;
  }

  /** A strategy made with Nest's `PassportStrategy` belongs to the app that provides it. */
  private isAnotherApps(strategy: Strategy): boolean {
    const providers = [...this.modules.values()].flatMap((each) => [...each.providers.values()]);
    const isProvided = providers.some(
      ({ instance, metatype }) => instance === strategy || metatype === strategy.constructor,
    );
    return 'getPassportInstance' in strategy && !isProvided;
  }

  /** An app that has none pays for no hook. */
  private hasPassportGuard(): boolean {
    const classes = classesOf(this.modules);
    const named = classes.flatMap((type) =>
      methodsOf(type).flatMap(({ callback }) => guardsOf(type, callback)),
    );
    return [...classes, ...named, ...this.application.getGlobalGuards()].some(
      (guard) => 'getAuthenticateOptions' in (Object(guard).prototype ?? Object(guard)),
    );
  }
}
