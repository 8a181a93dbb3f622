import { createHash, randomUUID } from 'node:crypto';
import type { Realm } from 'bookend/auth/testing';
import { LRUCache } from 'lru-cache';
import { OAuthError } from './oauth-error.js';
import type { SigningKey } from './signing-key.js';
import type { TokenForm } from './token-form.js';
import type { UserSession, UserSessions } from './user-sessions.js';

export type Client = Realm['clients'][number];
export type User = Realm['users'][number];

export interface Grant {
  readonly client: Client;
  readonly user: User;
  /** A service account has none, and so gets no refresh token. */
  readonly session?: UserSession;
  /** Whether it comes with an ID token. */
  readonly isOpenId?: boolean;
  readonly nonce?: string;
}

/** A grant that waits for the client which holds its code and the answer to its challenge. */
interface Authorization {
  readonly grant: Grant;
  readonly redirectUri: string;
  readonly challenge: string;
}

export const GRANT_TYPES = [
  'authorization_code',
  'refresh_token',
  'password',
  'client_credentials',
];

export const asksOpenId = (scope: unknown): boolean => String(scope).split(' ').includes('openid');

/** Decides who gets a token, and refuses with the status and code that Keycloak 26 gives. */
export class Grants {
  private readonly codes = new LRUCache<string, Authorization>({ max: 1000, ttl: 60_000 });

  constructor(
    readonly realm: Realm,
    private readonly sessions: UserSessions,
    private readonly key: SigningKey,
  ) {}

  async grant(form: TokenForm): Promise<Grant> {
    if (form.grant_type === undefined) {
      throw new OAuthError(400, 'invalid_request', 'Missing form parameter: grant_type');
    }
    if (!GRANT_TYPES.includes(form.grant_type)) {
      throw new OAuthError(400, 'unsupported_grant_type', 'Unsupported grant_type');
    }
    const client = this.client(form);
    if (form.grant_type === 'authorization_code') return this.redeem(client, form);
    if (form.grant_type === 'refresh_token') return this.refresh(client, form);
    if (form.grant_type === 'password') return this.byPassword(client, form);
    return { client, user: this.serviceAccount(client) };
  }

  codeFor(authorization: Authorization): string {
    const code = randomUUID();
    this.codes.set(code, authorization);
    return code;
  }

  /** Ends the session of a refresh token. Any other token is no error, by RFC 7009. */
  async revoke(form: TokenForm): Promise<void> {
    const { clientId } = this.client(form);
    const claims = await this.key.read(form.token, 'Refresh');
    if (claims?.azp === clientId) this.sessions.end(claims.sid);
  }

  person({ username = '', password }: TokenForm): User {
    const name = username.trim().toLowerCase();
    const user = this.realm.users.find((candidate) =>
      [candidate.username, candidate.email].some((known) => known?.toLowerCase() === name),
    );
    if (!user?.credentials.some(({ type, value }) => type === 'password' && value === password)) {
      throw new OAuthError(400, 'invalid_grant', 'Invalid user credentials');
    }
    if (!user.enabled) throw new OAuthError(400, 'invalid_grant', 'Account disabled');
    if (!user.email || !user.firstName || !user.lastName || user.requiredActions.length > 0) {
      throw new OAuthError(400, 'invalid_grant', 'Account is not fully set up');
    }
    return user;
  }

  private client({ client_id, client_secret }: TokenForm): Client {
    const description = 'Invalid client or Invalid client credentials';
    const client = this.realm.clients.find(({ clientId }) => clientId === client_id);
    if (!client?.enabled) throw new OAuthError(401, 'invalid_client', description);
    if (client.secret !== client_secret) {
      throw new OAuthError(401, 'unauthorized_client', description);
    }
    return client;
  }

  private byPassword(client: Client, form: TokenForm): Grant {
    if (!client.directAccessGrantsEnabled) {
      throw new OAuthError(
        400,
        'unauthorized_client',
        'Client not allowed for direct access grants',
      );
    }
    const user = this.person(form);
    return { client, user, session: this.sessions.begin(user), isOpenId: asksOpenId(form.scope) };
  }

  private redeem(
    client: Client,
    { code = '', code_verifier = '', redirect_uri }: TokenForm,
  ): Grant {
    const waiting = this.codes.get(code);
    this.codes.delete(code);
    if (waiting?.grant.client !== client || waiting.redirectUri !== redirect_uri) {
      throw new OAuthError(400, 'invalid_grant', 'Code not valid');
    }
    if (createHash('sha256').update(code_verifier).digest('base64url') !== waiting.challenge) {
      throw new OAuthError(400, 'invalid_grant', 'PKCE verification failed');
    }
    return waiting.grant;
  }

  private async refresh(client: Client, form: TokenForm): Promise<Grant> {
    const claims = await this.key.read(form.refresh_token, 'Refresh');
    if (claims?.azp !== client.clientId || Number(claims.exp) * 1000 <= Date.now()) {
      throw new OAuthError(400, 'invalid_grant', 'Invalid refresh token');
    }
    const session = this.sessions.find(claims.sid);
    if (!session) throw new OAuthError(400, 'invalid_grant', 'Session not active');
    if (session.spent.has(claims.jti)) {
      this.sessions.end(session.id);
      throw new OAuthError(400, 'invalid_grant', 'Maximum allowed refresh token reuse exceeded');
    }
    if (this.realm.revokeRefreshToken) session.spent.add(claims.jti);
    return { client, user: session.user, session, isOpenId: asksOpenId(claims.scope) };
  }

  private serviceAccount({ clientId, serviceAccountsEnabled }: Client): User {
    const user = this.realm.users.find((each) => each.serviceAccountClientId === clientId);
    if (serviceAccountsEnabled && user?.enabled) return user;
    throw new OAuthError(
      401,
      'unauthorized_client',
      'Client not enabled to retrieve service account',
    );
  }
}
