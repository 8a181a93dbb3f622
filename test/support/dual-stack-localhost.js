// Preloaded into a service: `localhost` has both loopback addresses, whatever the hosts file says.
import dns from 'node:dns';

const LOOPBACKS = [
  { address: '127.0.0.1', family: 4 },
  { address: '::1', family: 6 },
];

const { lookup } = dns;
dns.lookup = (host, options, done) =>
  host === 'localhost' && options?.all
    ? process.nextTick(done, null, LOOPBACKS)
    : lookup(host, options, done);
