import { settings, types } from 'bookend/config';

export class IssuerSettings extends settings({
  realmFile: {
    key: 'issuer.realm-file',
    type: types.string,
    optional: true,
    description: 'A Keycloak realm file. Default: the demo realm.',
  },
}) {}
