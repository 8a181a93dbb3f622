import { isIPv4 } from 'node:net';

const NAMES = new Set(['localhost', '::1', '[::1]']);

/**
 * Whether a host name or address, without a port, can only mean this machine.
 *
 * @internal
 */
export function isLoopbackHost(host: string): boolean {
  const plain = host.toLowerCase().replace(/^::ffff:/, '');
  return NAMES.has(plain) || (plain.startsWith('127.') && isIPv4(plain));
}
