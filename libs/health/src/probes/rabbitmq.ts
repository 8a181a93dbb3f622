import { up } from '../check.js';
import { address, ignore, loadDriver, type Probe } from './probe.js';

export const rabbitmq: Probe = {
  address: address('amqp://user:password@host:5672', ['amqp', 'amqps']),
  async create({ url }) {
    const { connect } = await loadDriver('amqplib', () => import('amqplib'));
    return async ({ signal }) => {
      const socketOptions = { signal, noDelay: true };
      const broker = await connect(url, socketOptions);
      broker.on('error', ignore);
      const { product, version } = broker.connection.serverProperties;
      await broker.close();
      return up({ product, version });
    };
  },
};
