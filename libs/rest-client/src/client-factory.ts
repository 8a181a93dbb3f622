import { Injectable, type OnApplicationShutdown, Optional } from '@nestjs/common';
import { GuardFactory } from 'bookend/fault-tolerance';
import { CallTracer, Clock, clockOrSystem, unlessMock } from 'bookend/platform';
import type { Dispatcher } from 'undici';
import { type ClientSettings, ForwardingSettings } from './client-settings.js';
import { openConnections } from './connections.js';
import { RouteHeaders } from './headers.js';
import { ClientGuards } from './policies.js';
import { DEFINITION, type RestClientClass } from './rest-client.js';
import { RouteCaller } from './route-caller.js';

/** Builds clients from their definitions, and closes their connections with the app. */
@Injectable()
export class ClientFactory implements OnApplicationShutdown {
  private readonly dispatchers: Dispatcher[] = [];
  private readonly tracer: CallTracer | undefined;
  private readonly clock: Clock;

  constructor(
    private readonly guardFactory: GuardFactory,
    private readonly forwarding: ForwardingSettings,
    @Optional() tracer?: CallTracer,
    @Optional() clock?: Clock,
  ) {
    this.tracer = unlessMock(tracer, 'traceCall');
    this.clock = clockOrSystem(clock);
  }

  create(Client: RestClientClass, settings: ClientSettings): object {
    const { contract, options } = Client[DEFINITION];
    const { forwardHeaders, headersFactory: factory } = options;
    const forwarded = forwardHeaders?.concat(this.forwarding.headers ?? []) ?? [];
    const guards = new ClientGuards(this.guardFactory, Client.name, options.policies);
    const dispatcher = openConnections(settings, this.clock);
    this.dispatchers.push(dispatcher);

    const methods = Object.entries(contract.routes).map(([name, route]) => {
      const own = options.methods?.[name] ?? {};
      const declared = [options.headers, own.headers];
      const caller = new RouteCaller(route, {
        settings,
        dispatcher,
        clock: this.clock,
        tracer: this.tracer,
        headers: new RouteHeaders(route, { declared, forwarded, factory }),
        mappers: [...(own.errorMappers ?? []), ...(options.errorMappers ?? [])],
        excuse: options.excuse,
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
}
