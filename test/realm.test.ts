import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readRealm } from 'bookend/auth/testing';
import { describe, expect, it } from 'vitest';
import { ROOT, temporaryFolder } from './support/environment.js';
import { launch } from './support/processes.js';

const FOLDER = join(ROOT, 'k8s/keycloak');
const FILE = join(FOLDER, 'public-realm.json');
const text = readFileSync(FILE, 'utf8');
const realm = JSON.parse(text);
const [client] = realm.clients;
const people = realm.users.filter((user: any) => !user.serviceAccountClientId);

/** Compiles each document as a literal of Keycloak's type, and names those that do not fit. */
async function misfits(documents: Record<string, object>) {
  using folder = temporaryFolder();
  symlinkSync(join(ROOT, 'node_modules'), join(folder.path, 'node_modules'));
  const type = '@keycloak/keycloak-admin-client/lib/defs/realmRepresentation.js';
  const files = Object.entries(documents).map(([name, document]) => {
    const source = `import type Realm from '${type}'; (${JSON.stringify(document)}) satisfies Realm;`;
    writeFileSync(join(folder.path, `${name}.mts`), source);
    return `${name}.mts`;
  });
  const options = '--noEmit --strict --skipLibCheck --module nodenext --lib es5'.split(' ');
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const compiler = launch(process.execPath, [tsc, ...options, ...files], { cwd: folder.path });
  await compiler.exited;
  return compiler.output().match(/^\S.*/gm);
}

describe('the demo realm', () => {
  it("has only fields that Keycloak's types know", async () => {
    const errors = await misfits({
      real: realm,
      spoiled1: { ...realm, _comment: '' },
      spoiled2: { ...realm, clients: [{ ...client, directAccessGrantEnabled: true }] },
      spoiled3: { ...realm, users: [{ ...people[0], enabled: 'true' }] },
    });
    expect(errors).toEqual([
      expect.stringMatching(/^spoiled1.*_comment/),
      expect.stringMatching(/^spoiled2.*directAccessGrantEnabled/),
      expect.stringMatching(/^spoiled3.*boolean/),
    ]);
  });

  it('is in a file named after it, or Keycloak would not start', () => {
    const realmFiles = readdirSync(FOLDER).filter((name) => name.endsWith('-realm.json'));
    expect(realmFiles).toEqual([`${realm.realm}-realm.json`]);
  });

  it('is enabled, and works over plain HTTP', () => {
    expect(realm).toMatchObject({ realm: 'public', enabled: true, sslRequired: 'none' });
  });

  it('has one confidential client with all three grants', () => {
    expect(realm.clients).toMatchObject([
      {
        clientId: 'book-store-client',
        enabled: true,
        publicClient: false,
        directAccessGrantsEnabled: true,
        serviceAccountsEnabled: true,
        standardFlowEnabled: true,
        attributes: { 'pkce.code.challenge.method': 'S256' },
      },
    ]);
  });

  it('sends browsers back only to exact addresses on this machine', () => {
    const { redirectUris, attributes } = readRealm(FILE, {}).clients[0]!;
    const origins = ['http://localhost:8081', 'http://127.0.0.1:8081', 'http://localhost:32000'];
    expect(redirectUris).toEqual(origins.map((origin) => `${origin}/login/callback`));
    expect(attributes['post.logout.redirect.uris']).toBe(`${origins.join('/##')}/`);
  });

  it('declares no scopes, which would cost tokens their name and roles', () => {
    expect(text).not.toMatch(/clientScopes|fullScopeAllowed/i);
  });

  it('maps bare group names and the audience into access tokens, with text values', () => {
    const mapper = (protocolMapper: string, config: object) => ({
      name: expect.any(String),
      protocol: 'openid-connect',
      protocolMapper,
      config: { 'access.token.claim': 'true', ...config },
    });
    expect(client.protocolMappers).toEqual([
      mapper('oidc-group-membership-mapper', { 'claim.name': 'groups', 'full.path': 'false' }),
      mapper('oidc-audience-mapper', { 'included.custom.audience': 'book-store' }),
    ]);
  });

  it('has people whose accounts are fully set up, each with their own email', () => {
    for (const person of people) {
      expect(person).toMatchObject({
        enabled: true,
        email: `${person.username}@example.com`,
        emailVerified: true,
        firstName: expect.stringMatching(/\w/),
        lastName: expect.stringMatching(/\w/),
        credentials: [{ type: 'password', temporary: false }],
      });
      expect(person).not.toHaveProperty('requiredActions');
    }
  });

  it('gives out only roles and groups that it declares, the groups by path', () => {
    expect(realm.roles.realm.map(({ name }: any) => name)).toEqual(['ADMIN', 'mysimplerole']);
    expect(realm.groups).toEqual([{ name: 'mysimpleservice', realmRoles: ['mysimplerole'] }]);
    expect(realm.users.map((user: any) => [user.username, user.realmRoles, user.groups])).toEqual([
      ['book-store-client-user', undefined, ['/mysimpleservice']],
      ['book-store-admin', ['ADMIN'], undefined],
      ['book-store-guest', undefined, undefined],
      ['service-account-book-store-client', ['mysimplerole'], undefined],
    ]);
  });

  it('lists the service account, without which some releases crash on import', () => {
    const account = realm.users.find(
      (user: any) => user.serviceAccountClientId === client.clientId,
    );
    expect(account).toMatchObject({
      username: `service-account-${client.clientId}`,
      enabled: true,
    });
  });
});

describe("the realm's secrets", () => {
  const secrets = (env: Record<string, string>) => {
    const { clients, users } = readRealm(FILE, env);
    return [clients[0]?.secret, ...users.flatMap((user) => user.credentials.map((c) => c.value))];
  };

  it('have demo values, which the environment overrides', () => {
    expect(secrets({})).toEqual(['demo-secret', 'demo-user', 'demo-admin', 'demo-guest']);
    const env = {
      BOOKEND_CLIENT_SECRET: 'a',
      BOOKEND_USER_PASSWORD: '$&',
      BOOKEND_ADMIN_PASSWORD: 'c:}',
      BOOKEND_GUEST_PASSWORD: 'é',
    };
    expect(secrets(env)).toEqual(Object.values(env));
  });

  it('may be neither empty nor break the JSON, and are not quoted in the refusal', () => {
    expect(() => secrets({ BOOKEND_CLIENT_SECRET: '' })).toThrow('clients[0].secret');
    expect(() => secrets({ BOOKEND_CLIENT_SECRET: 'hush"' })).toThrow(
      /^(?!.*hush).*may not hold "/,
    );
  });
});
