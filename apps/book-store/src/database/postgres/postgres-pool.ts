import pg from 'pg';
import type { DatabaseSettings } from '../database.settings.js';

/** pg reports timeouts and lost sockets as plain errors, like any bug. This sets them apart. */
export class ConnectionError extends Error {}

const UNTRUSTED = /SELF_SIGNED|UNABLE_TO_(VERIFY_LEAF|GET_ISSUER)/;

function adviceOn({ code = '' }: NodeJS.ErrnoException): string {
  if (UNTRUSTED.test(code)) {
    return ". The server's certificate is from an authority that Node does not trust: add sslrootcert=<the authority's PEM file> to database.url.";
  }
  return code === 'ERR_TLS_CERT_ALTNAME_INVALID'
    ? ". In database.url, use a host name that is on the server's certificate."
    : '';
}

/** Text that is not valid percent-encoding, such as the password 50%off, is meant as it stands. */
function encodeStrayPercents(part: string): string {
  try {
    decodeURIComponent(part);
    return part;
  } catch {
    return part.replaceAll('%', '%25');
  }
}

function connectionString(text: string): string {
  // The parser would encode a # or an é, which could then not be told from what was typed.
  const url = new URL(
    text.replace(/(?<=\/\/)[^/?#]*(?=@)/, (login) =>
      login.split(':').map(encodeStrayPercents).join(':'),
    ),
  );
  // pg checks the certificate in these modes too, but warns that its next version will not.
  const mode = url.searchParams.get('sslmode') ?? '';
  if (
    ['prefer', 'require', 'verify-ca'].includes(mode) &&
    !url.searchParams.has('uselibpqcompat')
  ) {
    url.searchParams.set('sslmode', 'verify-full');
  }
  return url.href;
}

/** Connections that carry no setting of their own, since a pooler hands their sessions on. */
export class PostgresPool {
  private readonly pool: pg.Pool;
  private trusted = new WeakSet<pg.ClientBase>();

  constructor({ url, poolSize, timeout }: DatabaseSettings) {
    const types = new pg.TypeOverrides();
    // A value that a number would round stays text, as every bigint does by default.
    types.setTypeParser(pg.types.builtins.INT8, (text) =>
      Number.isSafeInteger(Number(text)) ? Number(text) : text,
    );
    this.pool = new pg.Pool({
      connectionString: connectionString(url),
      application_name: 'book-store',
      max: poolSize,
      connectionTimeoutMillis: Math.ceil(timeout),
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      allowExitOnIdle: true,
      types,
    });
    // The statement under way fails too, and an idle connection is dropped: nothing is left to do.
    const ignore = (): void => {};
    this.pool
      .on('error', ignore)
      .on('connect', (client) => this.trusted.add(client.on('error', ignore)));
  }

  async borrow(): Promise<pg.PoolClient> {
    try {
      for (;;) {
        const client = await this.pool.connect();
        if (this.trusted.has(client)) return client;
        this.discard(client);
      }
    } catch (error) {
      const cause = error as NodeJS.ErrnoException;
      throw new ConnectionError(`${cause.message || cause.code}${adviceOn(cause)}`, { cause });
    }
  }

  /** Closing a connection rolls its transaction back. */
  discard(client: pg.PoolClient): void {
    client.release(true);
    // A polite end would wait for a server that may never answer.
    client.connection.stream.destroy();
  }

  /** When one connection has lost its server, as in a failover, the others have too. */
  distrustAll(): void {
    this.trusted = new WeakSet();
  }

  close(): Promise<void> {
    return this.pool.end();
  }
}
