import { once } from 'node:events';
import { connect } from 'node:net';
import { urlToHttpOptions } from 'node:url';
import { up } from '../check.js';
import { address, ignore, type Probe } from './probe.js';

const anyPort = address('tcp://host:25', ['tcp']);

export const tcp: Probe = {
  address: { ...anyPort, accepts: (url) => anyPort.accepts(url) && new URL(url).port !== '' },
  create({ url }) {
    const { hostname, port } = urlToHttpOptions(new URL(url));
    return async ({ signal }) => {
      await once(
        connect({ host: hostname ?? '', port: Number(port), signal }).on('error', ignore),
        'connect',
      );
      return up();
    };
  },
};
