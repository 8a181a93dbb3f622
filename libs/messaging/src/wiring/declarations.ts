import { MetadataScanner, type ModulesContainer } from '@nestjs/core';
import type { Connector } from '../connector.js';
import { connectorNameOf, handlerDeclarationOf } from '../decorators.js';
import type { Handler, IncomingOptions } from '../message.js';

const ACKNOWLEDGEMENTS = [undefined, 'after', 'before', 'manual'];

/** The channels that one module uses without a decorated method. */
export class FeatureChannels {
  constructor(
    readonly emitters: readonly { readonly channel: string; readonly optional?: boolean }[],
    readonly listeners: readonly string[],
  ) {}
}

export interface DeclaredHandler {
  /** `Class.method`. */
  readonly name: string;
  readonly channel: string;
  readonly options: IncomingOptions;
  readonly outgoing: string | undefined;
  readonly handle: Handler;
}

export interface Declarations {
  readonly handlers: DeclaredHandler[];
  readonly features: FeatureChannels[];
  readonly connectors: Map<string, Connector>;
  /** The declarations that cannot take effect. */
  readonly errors: string[];
}

/** What is wrong with a handler's channel or options, which plain JavaScript lets through. */
export function faultIn(channel: unknown, options: IncomingOptions): string | undefined {
  if (typeof channel !== 'string' || channel.trim() === '') return 'the channel needs a name';
  if (!ACKNOWLEDGEMENTS.includes(options.acknowledgement)) {
    return 'acknowledgement must be after, before or manual';
  }
  if (options.schema && typeof options.schema['~standard']?.validate !== 'function') {
    return 'the schema must be a Standard Schema, such as one of zod';
  }
  return undefined;
}

/** Finds what the app's providers and controllers declare. */
export function declarationsIn(modules: ModulesContainer): Declarations {
  const found: Declarations = { handlers: [], features: [], connectors: new Map(), errors: [] };
  const scanner = new MetadataScanner();
  const wrappers = [...modules.values()].flatMap(({ providers, controllers, injectables }) =>
    [providers, controllers, injectables].flatMap((members) => [...members.values()]),
  );
  // One instance may be provided under several tokens.
  const seen = new Set<unknown>();
  for (const wrapper of wrappers) {
    const instance: unknown = wrapper.instance;
    if (typeof instance !== 'object' || instance === null || seen.has(instance)) continue;
    seen.add(instance);
    if (instance instanceof FeatureChannels) found.features.push(instance);
    const isSingleton = (): boolean => !wrapper.isTransient && wrapper.isDependencyTreeStatic();
    addConnector(found, instance, isSingleton);
    for (const method of scanner.getAllMethodNames(Object.getPrototypeOf(instance) as object)) {
      addHandler(found, instance, method, isSingleton);
    }
  }
  return found;
}

function addConnector(found: Declarations, instance: object, isSingleton: () => boolean): void {
  const name = connectorNameOf(instance);
  if (name === undefined) return;
  if (!isSingleton()) found.errors.push(`The connector ${name} must be a singleton provider.`);
  else if (found.connectors.has(name)) found.errors.push(`Two connectors are named ${name}.`);
  else found.connectors.set(name, instance);
}

function addHandler(
  found: Declarations,
  instance: object,
  method: string,
  isSingleton: () => boolean,
): void {
  const declaration = handlerDeclarationOf(instance, method);
  if (!declaration) return;
  const { incoming, outgoing } = declaration;
  const name = `${instance.constructor.name}.${method}`;
  const refuse = (fault: string): void => void found.errors.push(`${name}: ${fault}.`);
  if (!incoming) {
    return refuse('@Outgoing needs @Incoming on the same method; other code sends with an emitter');
  }
  if (!isSingleton()) return refuse('a handler cannot be request-scoped or transient');
  const fault = faultIn(incoming.channel, incoming);
  if (fault) return refuse(fault);
  // Looked up at each call, so that wrappers and spies that are added later take effect.
  const handle: Handler = (payload, message) =>
    (Reflect.get(instance, method) as Handler).call(instance, payload, message);
  found.handlers.push({ name, channel: incoming.channel, options: incoming, outgoing, handle });
}
