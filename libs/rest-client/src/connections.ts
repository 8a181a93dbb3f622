import type { SecureContext } from 'node:tls';
import type { Clock } from 'bookend/platform';
import { Agent, type Dispatcher, Pool } from 'undici';
import type { ClientSettings } from './client-settings.js';
import { ProxiedAgent } from './proxy.js';

/** A pool that grows with the calls under way: bounding those is the bulkhead's job. */
export function openConnections(
  settings: ClientSettings,
  secureContext: SecureContext | undefined,
  clock: Clock,
): Dispatcher {
  const { base, connectTimeout, connectionTtl, followRedirects, proxyAddress } = settings;
  if (proxyAddress)
    return new ProxiedAgent(new URL(`http://${proxyAddress}`), settings, secureContext, clock);
  // A balancer that spreads connections, not requests, sends a new replica only new connections.
  const options = { connectTimeout, clientTtl: connectionTtl, connect: { secureContext } };
  return followRedirects ? new Agent(options) : new Pool(base.origin, options);
}
