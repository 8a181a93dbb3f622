import { Agent, type Dispatcher, Pool, ProxyAgent } from 'undici';
import type { ClientSettings } from './client-settings.js';

/** A pool that grows with the calls under way: bounding those is the bulkhead's job. */
export function openConnections(settings: ClientSettings): Dispatcher {
  const { base, connectTimeout, followRedirects, proxyAddress } = settings;
  if (proxyAddress) {
    // Many proxies refuse to tunnel to any port but 443, so plain HTTP is sent through as it is.
    return new ProxyAgent({ uri: `http://${proxyAddress}`, proxyTunnel: false, connectTimeout });
  }
  return followRedirects
    ? new Agent({ connectTimeout })
    : new Pool(base.origin, { connectTimeout });
}
