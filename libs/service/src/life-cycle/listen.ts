import { StartupError } from 'bookend/platform';

const PORT_FAULTS: Record<string, string> = {
  EADDRINUSE: 'is already in use',
  EACCES: 'needs privileges that this user lacks',
};
const HOST_FAULTS = new Set(['EADDRNOTAVAIL', 'ENOTFOUND', 'EAI_AGAIN']);

export interface Address {
  readonly host: string;
  readonly port: number;
  /** The setting that chose the port. */
  readonly key: string;
}

/** Turns a failure to listen into one line that names the setting to change. */
export async function explainListening(
  address: Address,
  listening: Promise<unknown>,
): Promise<void> {
  const { host, port, key } = address;
  try {
    await listening;
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    const variable = key.replace('.', '_').toUpperCase();
    if (code in PORT_FAULTS) {
      throw new StartupError(
        `Port ${port} ${PORT_FAULTS[code]}. Set ${key} (${variable}) to another.`,
      );
    }
    if (HOST_FAULTS.has(code)) {
      throw new StartupError(
        `${host} is not an address of this machine. Change server.host (SERVER_HOST).`,
      );
    }
    throw error;
  }
}
