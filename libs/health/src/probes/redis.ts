import { up } from '../check.js';
import { address, ignore, loadDriver, type Probe } from './probe.js';

export const redis: Probe = {
  address: address('redis://host:6379', ['redis', 'rediss']),
  async create({ url, timeout }) {
    const { createClient } = await loadDriver('@redis/client', () => import('@redis/client'));
    return async ({ signal }) => {
      const socket = { signal, connectTimeout: timeout, reconnectStrategy: false } as const;
      // RESP 2 needs no HELLO, which older servers and some proxies lack.
      const client = createClient({ url, socket, RESP: 2, disableClientInfo: true });
      await client.on('error', ignore).connect();
      await client.ping();
      return up();
    };
  },
};
