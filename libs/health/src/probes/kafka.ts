import { connect, isIP, type Socket } from 'node:net';
import { connect as secureConnect } from 'node:tls';
import type { ISocketFactory, KafkaConfig } from 'kafkajs';
import { AlertRange } from '../nagios/alert-range.js';
import { ignore, loadDriver, type Probe } from './probe.js';

const ADDRESS = /^kafka(s?):\/\/([\w.-]+:\d{1,5}(?:,[\w.-]+:\d{1,5})*)\/?$/;

export const kafka: Probe = {
  address: { example: 'kafka://host1:9092,host2:9092', accepts: (url) => ADDRESS.test(url) },
  takes: ['minBrokers'],
  async create({ name, url, timeout, minBrokers = 1 }) {
    const { default: driver } = await loadDriver('kafkajs', () => import('kafkajs'));
    const [, secure, seeds = ''] = ADDRESS.exec(url) ?? [];
    const config: Omit<KafkaConfig, 'brokers'> = {
      clientId: 'health-probe',
      logLevel: driver.logLevel.NOTHING,
      connectionTimeout: timeout,
      enforceRequestTimeout: false,
      retry: { retries: 0 },
    };
    const countBrokers = async (seed: string, socketFactory: ISocketFactory): Promise<number> => {
      const admin = new driver.Kafka({ ...config, brokers: [seed], socketFactory }).admin();
      try {
        await admin.connect();
        return (await admin.describeCluster()).brokers.length;
      } finally {
        admin.disconnect().catch(ignore);
      }
    };

    return async ({ signal }) => {
      const sockets = socketsUntil(signal, Boolean(secure));
      // All at once, so that one hung seed cannot use up the time while another would answer.
      const brokers = await Promise.any(
        seeds.split(',').map((seed) => countBrokers(seed, sockets)),
      );
      const critical = AlertRange.below(minBrokers);
      return {
        results: [{ name: `${name} brokers`, value: brokers, critical, performance: true }],
        data: { brokers },
      };
    };
  },
};

function socketsUntil(signal: AbortSignal, secure: boolean): ISocketFactory {
  const sockets: Socket[] = [];
  signal.addEventListener('abort', () => {
    for (const socket of sockets) socket.destroy(signal.reason as Error);
  });
  return ({ host, port, onConnect }) => {
    signal.throwIfAborted();
    const servername = isIP(host) ? undefined : host;
    const socket = secure
      ? secureConnect({ host, port, servername }, onConnect)
      : connect({ host, port }, onConnect);
    sockets.push(socket);
    return socket;
  };
}
