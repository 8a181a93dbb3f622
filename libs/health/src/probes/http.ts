import type { IncomingMessage } from 'node:http';
import { type CheckResult, down, up } from '../check.js';
import { httpGet, readJson } from './http-get.js';
import { address, type Probe } from './probe.js';

const SCHEMES = ['http', 'https'];

export const http: Probe = {
  address: address('http://host:8080/health', SCHEMES),
  takes: ['statuses'],
  create({ url, statuses }) {
    const target = new URL(url);
    return async ({ signal }) => {
      const { statusCode = 0 } = await httpGet(target, signal);
      const expected = statuses?.includes(statusCode) ?? (statusCode >= 200 && statusCode < 300);
      return expected ? up({ statusCode }) : down({ statusCode });
    };
  },
};

export const elasticsearch: Probe = {
  address: address('http://host:9200', SCHEMES),
  create({ url }) {
    const target = below(url, '_cluster/health');
    return async ({ signal }) => {
      const response = await httpGet(target, signal);
      const { status, number_of_nodes: nodes } = await readJson(response);
      if (typeof status !== 'string' || typeof nodes !== 'number') return unexpected(response);
      const data = { clusterStatus: status, nodes };
      return status === 'green' || status === 'yellow' ? up(data) : down(data);
    };
  },
};

export const etcd: Probe = {
  address: address('http://host:2379', SCHEMES),
  create({ url }) {
    const target = below(url, 'health');
    return async ({ signal }) => {
      const response = await httpGet(target, signal);
      const { health, reason } = await readJson(response);
      if (health === 'true') return up();
      if (health !== 'false') return unexpected(response);
      return down({
        message:
          typeof reason === 'string' && reason ? reason : 'etcd reports that it is unhealthy',
      });
    };
  },
};

/** Keeps the base's own path, for a server behind a proxy. */
function below(base: string, path: string): URL {
  const url = new URL(base);
  url.pathname = url.pathname.replace(/\/?$/, `/${path}`);
  return url;
}

function unexpected({ statusCode }: IncomingMessage): CheckResult {
  return down({ message: `the answer (HTTP ${statusCode}) is not a health report` });
}
