import { Injectable, Logger, type OnApplicationShutdown, Optional } from '@nestjs/common';
import { GuardFactory } from 'bookend/fault-tolerance';
import { CallTracer, Clock, clockOrSystem, unlessMock } from 'bookend/platform';
import type { Dispatcher } from 'undici';
import { type ClientSettings, SharedSettings } from './client-settings.js';
import { openConnections } from './connections.js';
import { RouteHeaders } from './headers.js';
import { ClientGuards } from './policies.js';
import { DEFINITION, type RestClientClass } from './rest-client.js';
import { RouteCaller } from './route-caller.js';
import { secureContextOf } from './tls.js';

/** Builds clients from their definitions, and closes their connections with the app. */
@Injectable()
export class ClientFactory implements OnApplicationShutdown {
  private readonly dispatchers: Dispatcher[] = [];
  private readonly tracer: CallTracer | undefined;
  private readonly clock: Clock;

  constructor(
    private readonly guardFactory: GuardFactory,
    private readonly shared: SharedSettings,
    @Optional() tracer?: CallTracer,
    @Optional() clock?: Clock,
  ) {
    this.tracer = unlessMock(tracer, 'traceCall');
    this.clock = clockOrSystem(clock);
  }

  create(Client: RestClientClass, settings: ClientSettings): object {
    const { contract, options } = Client[DEFINITION];
    const { forwardHeaders, headersFactory: factory } = options;
    const forwarded = forwardHeaders?.concat(this.shared.headers ?? []) ?? [];
    const guards = new ClientGuards(this.guardFactory, Client.name, options.policies);
    const returnsErrors = this.returnsErrors(Client, settings);
    const dispatcher = openConnections(
      settings,
      secureContextOf(Client.name, settings),
      this.clock,
    );
    this.dispatchers.push(dispatcher);

    const methods = Object.entries(contract.routes).map(([name, route]) => {
      const own = options.methods?.[name] ?? {};
      const declared = [options.headers, own.headers];
      const caller = new RouteCaller(route, {
        settings: { ...settings, streamTimeout: own.streamTimeout ?? settings.streamTimeout },
        dispatcher,
        clock: this.clock,
        tracer: own.traced === false ? undefined : this.tracer,
        headers: new RouteHeaders(route, { declared, forwarded, factory }),
        mappers: [...(own.errorMappers ?? []), ...(options.errorMappers ?? [])],
        excuse: options.excuse,
        returnsErrors,
        guard: guards.of(
          name,
          own.policies,
          own.inheritPolicies ?? !(route.upload ?? route.download),
        ),
      });
      return [name, caller.call.bind(caller)];
    });
    return Object.assign(new Client(), Object.fromEntries(methods));
  }

  async onApplicationShutdown(): Promise<void> {
    await Promise.all(this.dispatchers.map((dispatcher) => dispatcher.destroy()));
  }

  /** The code has the last word, since the client's types and its callers were written for it. */
  private returnsErrors(Client: RestClientClass, settings: ClientSettings): boolean {
    const inCode = Client[DEFINITION].options.disableDefaultMapper;
    const forClient = settings.disableDefaultMapper;
    const warn = (text: string): void => new Logger('RestClient').warn(`${Client.name} ${text}.`);
    if (inCode !== undefined) {
      if (forClient === !inCode)
        warn('sets disableDefaultMapper in its code, so the setting has no effect');
      return inCode;
    }
    const bySettings = forClient ?? this.shared.disableDefaultMapper;
    if (bySettings) {
      warn(
        'answers with error statuses, which its types show only with disableDefaultMapper: true in its options',
      );
    }
    return bySettings;
  }
}
