import { settings, type SettingType, types } from 'bookend/config';

interface PortField {
  readonly key: string;
  readonly type: SettingType<number>;
  readonly default: string;
  readonly description: string;
}

function portOf(service: string, port: number): PortField {
  return {
    key: `${service}.port`,
    type: types.integer(1, 65_535),
    default: String(port),
    description: `Where ${service} listens.`,
  };
}

/** The services that `bookend start` runs, and their ports. */
export class StackPorts extends settings({
  'book-store': portOf('book-store', 8080),
  'book-store-client': portOf('book-store-client', 8081),
  'prime-checker': portOf('prime-checker', 8082),
  'dev-issuer': portOf('dev-issuer', 8084),
}) {}

export type ServiceName = keyof StackPorts;

export function servicesOf(ports: StackPorts): [name: ServiceName, port: number][] {
  return Object.entries(ports) as [ServiceName, number][];
}

export function issuerOf(ports: StackPorts): string {
  return `http://localhost:${ports['dev-issuer']}/auth/realms/public`;
}

/** What lets the services find each other, wherever their ports are. */
export function wiring(ports: StackPorts): Record<string, string> {
  const issuer = issuerOf(ports);
  return {
    MP_CONFIG_PROFILE: 'dev',
    BOOK_STORE_MP_REST_URL: `http://localhost:${ports['book-store']}/restapi`,
    MP_JWT_VERIFY_ISSUER: issuer,
    MP_JWT_VERIFY_PUBLICKEY_LOCATION: `${issuer}/protocol/openid-connect/certs`,
    LOGIN_TOKEN_URL: `${issuer}/protocol/openid-connect/token`,
  };
}
