import type { TokenRequest } from 'bookend/auth';
import type { Realm } from 'bookend/auth/testing';
import { loadConfig } from 'bookend/config';
import { StartupError } from 'bookend/platform';
import { Command } from 'commander';
import { issuerOf, StackPorts } from './start/stack.js';

const TIMEOUT = 10_000;

interface TokenOptions {
  readonly issuer?: string;
  readonly serviceAccount?: boolean;
}

function credentialsOf({ users }: Realm, name: string): TokenRequest['user'] {
  const people = users.flatMap(({ username, credentials: [credential] }) =>
    credential ? { username, password: credential.value } : [],
  );
  const person = people.find(({ username }) => username === name || username.endsWith(`-${name}`));
  if (person) return person;
  const names = people.map(({ username }) => username).join(', ');
  throw new StartupError(`The demo realm has no user ${name}. It has ${names}.`);
}

async function printToken(name: string, options: TokenOptions): Promise<void> {
  // Loaded here, so that the other commands start without them.
  const { requestToken, TokenRequestError } = await import('bookend/auth');
  const { readRealm } = await import('bookend/auth/testing');
  const realm = readRealm();
  const [client] = realm.clients;
  if (!client) throw new StartupError('The demo realm has no client.');
  const issuer = options.issuer ?? issuerOf(loadConfig({ argv: [] }).read(StackPorts));
  try {
    const token = await requestToken({
      url: `${issuer.replace(/\/$/, '')}/protocol/openid-connect/token`,
      clientId: client.clientId,
      clientSecret: client.secret,
      user: options.serviceAccount ? undefined : credentialsOf(realm, name),
      timeout: TIMEOUT,
    });
    console.log(token);
  } catch (error) {
    if (!(error instanceof TokenRequestError)) throw error;
    const remedy = error.code
      ? 'Give this command the BOOKEND_ variables that the issuer started with.'
      : `Start one at ${issuer} with npm start or docker compose up, or give --issuer.`;
    throw new StartupError(`${error.message}. ${remedy}`);
  }
}

export function tokenCommand(): Command {
  return new Command('token')
    .description('print an access token of the demo realm, from dev-issuer or Keycloak')
    .argument('[user]', 'admin, user or guest, or the full user name', 'admin')
    .option('--service-account', "get the client's own token instead of a user's")
    .option('--issuer <url>', "the realm's URL (default: http://localhost:8084/auth/realms/public)")
    .action(printToken);
}
