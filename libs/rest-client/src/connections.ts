import { Agent, type Dispatcher, Pool, ProxyAgent } from 'undici';
import type { ClientSettings } from './client-settings.js';

/** A pool that grows with the calls under way: bounding those is the bulkhead's job. */
export function openConnections(settings: ClientSettings): Dispatcher {
  const { base, connectTimeout, connectionTtl, followRedirects, proxyAddress } = settings;
  if (proxyAddress) {
    // Many proxies refuse to tunnel to any port but 443, so plain HTTP is sent through as it is.
    return new ProxyAgent({ uri: `http://${proxyAddress}`, proxyTunnel: false, connectTimeout });
  }
  // A balancer that spreads connections, not requests, sends a new replica only new connections.
  const options = { connectTimeout, clientTtl: connectionTtl };
  return followRedirects ? new Agent(options) : new Pool(base.origin, options);
}
