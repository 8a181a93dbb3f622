import { BlockList, isIP, SocketAddress } from 'node:net';
import { types } from 'bookend/config';

const PRIVATE = ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7'];
const NAMED_RANGES = new Map([
  ['loopback', ['127.0.0.0/8', '::1']],
  ['linklocal', ['169.254.0.0/16', 'fe80::/10']],
  ['private', PRIVATE],
  // Express's and Fastify's name for it.
  ['uniquelocal', PRIVATE],
]);

type Subnet = [network: string, prefix: number, family: 'ipv4' | 'ipv6'];

function subnetOf(range: string): Subnet | undefined {
  const [, network = '', prefix] = /^([^/%]+)(?:\/(\d+))?$/.exec(range) ?? [];
  const version = isIP(network);
  const bits = version === 4 ? 32 : 128;
  if (version === 0 || Number(prefix) > bits) return undefined;
  return [network, Number(prefix ?? bits), version === 4 ? 'ipv4' : 'ipv6'];
}

/** The type of a setting that is an address, a CIDR range or the name of some ranges. */
export const addressRange = types.string
  .trim()
  .refine(
    (range) => NAMED_RANGES.has(range) || subnetOf(range) !== undefined,
    `must be an IP address, a range such as 10.0.0.0/8, or one of ${[...NAMED_RANGES.keys()].join(', ')}`,
  );

/** Gives a test of whether an address is in any of the ranges. */
export function within(ranges: readonly string[]): (address: string) => boolean {
  const list = new BlockList();
  for (const range of ranges.flatMap((each) => NAMED_RANGES.get(each) ?? each)) {
    const subnet = subnetOf(range);
    if (subnet) list.addSubnet(...subnet);
  }
  return (address) => list.check(address, address.includes(':') ? 'ipv6' : 'ipv4');
}

/** The one spelling of an address that may have brackets or a port, or be IPv4 mapped to IPv6. */
export function plainAddress(text: string): string | undefined {
  const address =
    /^\[(.+)\](?::[\w.-]+)?$/.exec(text)?.[1] ?? text.replace(/^([\d.]+):[\w.-]+$/, '$1');
  const version = isIP(address);
  if (version !== 6) return version === 4 ? address : undefined;
  const canonical = new SocketAddress({ address: address.replace(/%.*/, ''), family: 'ipv6' });
  return canonical.address.replace(/^::ffff:(?=\d+\.)/, '');
}
