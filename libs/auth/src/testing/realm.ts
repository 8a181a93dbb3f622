import { existsSync, readFileSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { packagePath, StartupError } from 'bookend/platform';
import { z } from 'zod';

const names = z.array(z.string()).default([]);
const flag = z.boolean().default(false);

const client = z.object({
  clientId: z.string(),
  enabled: flag,
  secret: z.string().min(1),
  directAccessGrantsEnabled: flag,
  serviceAccountsEnabled: flag,
  standardFlowEnabled: flag,
  redirectUris: names,
  attributes: z.record(z.string(), z.string()).default({}),
  protocolMappers: z
    .array(z.object({ protocolMapper: z.string(), config: z.record(z.string(), z.string()) }))
    .default([]),
});

const user = z.object({
  username: z.string(),
  enabled: flag,
  email: z.string().optional(),
  emailVerified: flag,
  firstName: z.string().optional(),
  lastName: z.string().optional(),
  credentials: z.array(z.object({ type: z.string(), value: z.string().min(1) })).default([]),
  requiredActions: names,
  realmRoles: names,
  clientRoles: z.record(z.string(), names).default({}),
  groups: names,
  serviceAccountClientId: z.string().optional(),
});

const realm = z.object({
  realm: z.string(),
  accessTokenLifespan: z.int().positive().default(300),
  ssoSessionIdleTimeout: z.int().positive().default(1800),
  revokeRefreshToken: flag,
  groups: z.array(z.object({ name: z.string(), realmRoles: names })).default([]),
  clients: z.array(client),
  users: z.array(user),
});

/** The part of a Keycloak realm file that decides who gets which token. */
export type Realm = z.infer<typeof realm>;

const PLACEHOLDER = /\$\{(\w+)(?::([^}]*))?\}/g;

/**
 * Reads a realm file, by default the demo realm. `${NAME}` and `${NAME:default}` are filled in as
 * Keycloak does under docker compose: from the environment, then `.env` in the current folder.
 *
 * @example
 * const names = readRealm('realm.json').users.map(({ username }) => username);
 */
export function readRealm(
  file = packagePath('k8s/keycloak/public-realm.json'),
  env: NodeJS.ProcessEnv = { ...dotEnv(), ...process.env },
): Realm {
  if (!existsSync(file)) throw new StartupError(`There is no realm file at ${file}.`);
  const text = readFileSync(file, 'utf8').replace(
    PLACEHOLDER,
    (whole, name: string, fallback?: string) => env[name] ?? fallback ?? whole,
  );
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch {
    // The parser's message would quote the text, passwords included.
    throw new StartupError(
      `${file} is not JSON once its placeholders are filled in. Their values may not hold " or \\.`,
    );
  }
  const { data, error } = realm.safeParse(document);
  if (error) throw new StartupError(`${file} is not a usable realm:\n${z.prettifyError(error)}`);
  return data;
}

function dotEnv(): object {
  return existsSync('.env') ? parseEnv(readFileSync('.env', 'utf8')) : {};
}
