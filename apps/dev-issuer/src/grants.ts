import type { Realm } from 'bookend/auth/testing';
import { OAuthError } from './oauth-error.js';
import type { TokenForm } from './token-form.js';

type Client = Realm['clients'][number];
type User = Realm['users'][number];

export interface Grant {
  readonly client: Client;
  readonly user: User;
}

export const GRANT_TYPES = ['password', 'client_credentials'];

/** Decides who gets a token, and refuses with the status and code that Keycloak 26 gives. */
export class Grants {
  constructor(readonly realm: Realm) {}

  grant(form: TokenForm): Grant {
    if (form.grant_type === undefined) {
      throw new OAuthError(400, 'invalid_request', 'Missing form parameter: grant_type');
    }
    if (!GRANT_TYPES.includes(form.grant_type)) {
      throw new OAuthError(400, 'unsupported_grant_type', 'Unsupported grant_type');
    }
    const client = this.client(form);
    const user =
      form.grant_type === 'password' ? this.person(client, form) : this.serviceAccount(client);
    return { client, user };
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

  private person(client: Client, { username = '', password }: TokenForm): User {
    if (!client.directAccessGrantsEnabled) {
      throw new OAuthError(
        400,
        'unauthorized_client',
        'Client not allowed for direct access grants',
      );
    }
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
