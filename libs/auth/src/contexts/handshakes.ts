import { Injectable } from '@nestjs/common';
import type { Caller } from '../caller.js';
import { TokenVerifier } from '../token-verifier.js';
import { TokenReader } from './token-reader.js';

/**
 * For a gateway's `handleConnection`, before which Nest runs no guard.
 *
 * @example
 * const caller = await this.handshakes.callerOf(client).catch(() => undefined);
 * if (!caller) client.disconnect();
 */
@Injectable()
export class Handshakes {
  constructor(
    private readonly reader: TokenReader,
    private readonly verifier: TokenVerifier,
  ) {}

  /** Undefined when the socket's handshake had no token. Rejects with a Problem for a bad one. */
  async callerOf(client: object): Promise<Caller | undefined> {
    const token = this.reader.read('ws', client);
    return token === undefined ? undefined : this.verifier.verify(token);
  }
}
