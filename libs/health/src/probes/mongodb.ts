import { up } from '../check.js';
import { loadDriver, type Probe } from './probe.js';

/** The driver names the cause only when it gives up, so it must do that before the check's timeout. */
const SHARE_OF_TIMEOUT = 0.8;

export const mongodb: Probe = {
  address: {
    example: 'mongodb://host:27017',
    accepts: (url) => /^mongodb(\+srv)?:\/\/./.test(url),
  },
  async create({ url, timeout }) {
    const { MongoClient } = await loadDriver('mongodb', () => import('mongodb'));
    const limit = Math.ceil(timeout * SHARE_OF_TIMEOUT);
    const options = {
      serverSelectionTimeoutMS: limit,
      connectTimeoutMS: limit,
      socketTimeoutMS: limit,
      serverMonitoringMode: 'poll',
      retryReads: false,
    } as const;
    // The constructor parses the address, so a bad one stops start-up.
    await new MongoClient(url, options).close();

    // The driver takes no signal for connecting; its own timeouts end a run that hangs.
    return async () => {
      const client = new MongoClient(url, options);
      try {
        await client.connect();
        await client.db().command({ ping: 1 });
        return up();
      } finally {
        await client.close();
      }
    };
  },
};
