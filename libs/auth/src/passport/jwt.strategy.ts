import type { IncomingMessage } from 'node:http';
import { Logger } from '@nestjs/common';
import { Problem } from 'bookend/platform';
import type { StrategyCreatedStatic } from 'passport';
import { type Caller, recordCaller } from '../caller.js';
import type { TokenReader } from '../contexts/token-reader.js';
import { missingToken, TokenRefusal } from '../refusal.js';
import type { TokenVerifier } from '../token-verifier.js';
import type { Strategy } from './switchboard.js';

/**
 * One app's `jwt` strategy. It shares the guard's verifier, which remembers tokens, so that a route
 * with both checks a signature once.
 */
export class JwtStrategy implements Strategy {
  private readonly logger = new Logger('Auth');

  constructor(
    private readonly reader: TokenReader,
    private readonly verifier: TokenVerifier,
    private readonly setHeader: (request: object, name: string, value: string) => void,
  ) {}

  authenticate(this: JwtStrategy & StrategyCreatedStatic, request: IncomingMessage): void {
    this.callerOf(request)
      .then(
        (caller) => this.success(caller),
        (error: unknown) => {
          if (!(error instanceof Problem)) return this.error(error);
          // Nest's guard drops a strategy's challenge, and Nest's filter a Problem's headers.
          for (const [name, value] of Object.entries(error.headers)) {
            this.setHeader(request, name, value);
          }
          // After a failure, as opposed to an error, Passport tries a guard's next strategy.
          if (error.getStatus() === 401) this.fail(error, 401);
          else this.error(error);
        },
      )
      .catch((error: unknown) => this.error(error));
  }

  private async callerOf(request: IncomingMessage): Promise<Caller> {
    const token = this.reader.read('http', request);
    if (token === undefined) throw missingToken(this.reader.placeFor('http'));
    try {
      const caller = await this.verifier.verify(token);
      recordCaller(request, caller);
      return caller;
    } catch (error) {
      if (error instanceof TokenRefusal) this.logger.warn(`${error.reason}${error.evidence}.`);
      throw error;
    }
  }
}
