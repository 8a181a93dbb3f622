import { StartupError } from 'bookend/platform';

const PORT_FAULTS: Record<string, string> = {
  EADDRINUSE: 'is already in use',
  EACCES: 'needs privileges that this user lacks',
};
const HOST_FAULTS = new Set(['EADDRNOTAVAIL', 'ENOTFOUND', 'EAI_AGAIN']);

/**
 * Where a server is to listen.
 * @internal
 */
export interface ListenAddress {
  readonly host: string | undefined;
  readonly port: number;
  /** The settings `<section>.host` and `<section>.port` chose it. */
  readonly section: 'server' | 'management';
}

/**
 * Turns a failure to listen into one line that names the setting to change.
 * @internal
 */
export async function explainListening(
  address: ListenAddress,
  listening: Promise<unknown>,
): Promise<void> {
  const { host, port, section } = address;
  try {
    await listening;
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    const setting = (name: string): string =>
      `${section}.${name} (${`${section}_${name}`.toUpperCase()})`;
    if (code in PORT_FAULTS) {
      throw new StartupError(
        `Port ${port} ${PORT_FAULTS[code]}. Set ${setting('port')} to another.`,
      );
    }
    if (HOST_FAULTS.has(code)) {
      throw new StartupError(
        `${host} is not an address of this machine. Change ${setting('host')}.`,
      );
    }
    throw error;
  }
}
