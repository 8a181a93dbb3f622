export interface Library {
  /** The libraries that it imports. */
  readonly uses: readonly string[];
  /** The packages that it imports, beside Nest. */
  readonly packages: readonly string[];
  /** Packages that it imports only for a feature that the app has chosen, and has installed. */
  readonly optional?: readonly string[];
  /** What it reads at run time, beside its code. */
  readonly files?: readonly string[];
}

/** What each library needs. catalogue.test.ts compares this with the compiled code and its types. */
export const CATALOGUE: Readonly<Record<string, Library>> = {
  auth: {
    uses: ['config', 'platform'],
    packages: ['@nestjs/passport', 'cookie', 'lru-cache', 'passport', 'passport-jwt', 'zod'],
    optional: ['@nestjs/microservices', '@nestjs/websockets'],
    files: ['k8s/keycloak/public-realm.json'],
  },
  'book-store-api': { uses: [], packages: ['zod'] },
  config: {
    uses: ['platform'],
    packages: ['fastest-levenshtein', 'properties-file', 'yaml', 'zod'],
  },
  'fault-tolerance': { uses: ['config', 'platform'], packages: ['zod'] },
  health: {
    uses: ['config', 'management', 'platform'],
    packages: ['@nestjs/terminus', 'zod'],
    optional: ['@redis/client', 'amqplib', 'kafkajs', 'mongodb', 'mysql2', 'pg'],
    files: ['libs/health/bin'],
  },
  management: { uses: ['config', 'platform'], packages: ['zod'] },
  messaging: {
    uses: ['config', 'platform'],
    packages: ['fastest-levenshtein', 'zod'],
    optional: ['amqplib'],
  },
  metrics: {
    uses: ['config', 'management', 'platform'],
    packages: ['prom-client', 'zod'],
  },
  platform: { uses: [], packages: [] },
  'rest-client': { uses: ['config', 'fault-tolerance', 'platform'], packages: ['undici', 'zod'] },
  service: {
    uses: [
      'auth',
      'config',
      'fault-tolerance',
      'health',
      'management',
      'metrics',
      'platform',
      'rest-client',
      'tracing',
    ],
    packages: [
      '@nestjs/platform-fastify',
      '@nestjs/swagger',
      '@opentelemetry/api',
      'pino',
      'pino-pretty',
      'swagger-ui-dist',
      'yaml',
      'zod',
    ],
    // Only Fastify's types are imported, and those must be of the adapter's own copy.
    optional: ['@nestjs/microservices', 'fastify'],
    files: ['libs/service/microprofile-config.properties'],
  },
  tracing: {
    uses: ['config', 'platform'],
    packages: [
      '@opentelemetry/api',
      '@opentelemetry/api-logs',
      '@opentelemetry/context-async-hooks',
      '@opentelemetry/core',
      '@opentelemetry/exporter-logs-otlp-http',
      '@opentelemetry/exporter-logs-otlp-proto',
      '@opentelemetry/exporter-metrics-otlp-http',
      '@opentelemetry/exporter-metrics-otlp-proto',
      '@opentelemetry/exporter-trace-otlp-http',
      '@opentelemetry/exporter-trace-otlp-proto',
      '@opentelemetry/resources',
      '@opentelemetry/sdk-logs',
      '@opentelemetry/sdk-metrics',
      '@opentelemetry/sdk-trace-base',
      'zod',
    ],
    optional: ['prom-client'],
  },
};

/** Every Nest app has these. */
export const NEST = ['@nestjs/common', '@nestjs/core', 'reflect-metadata', 'rxjs'];

export const NEST_VERSIONS = '^11.0.0 || ^12.0.0';

/**
 * The app and Bookend must have one copy of each of these, because it holds a registry or is part
 * of Nest. Any other package is Bookend's own affair, and may sit beside the app's version.
 */
export const SHARED: Readonly<Record<string, string>> = {
  '@nestjs/passport': NEST_VERSIONS,
  '@nestjs/platform-fastify': NEST_VERSIONS,
  '@nestjs/swagger': NEST_VERSIONS,
  '@opentelemetry/api': '^1.9.0',
  passport: '^0.5.0 || ^0.6.0 || ^0.7.0',
  'prom-client': '^15.0.0',
};

/** These libraries and all that they import, in order of name. */
export function withUsed(libraries: readonly string[]): string[] {
  const found = new Set(libraries);
  for (const name of found) CATALOGUE[name]?.uses.forEach((used) => found.add(used));
  return [...found].sort();
}

/** One of the lists, for these libraries and all that they import. */
export function needsOf(
  libraries: readonly string[],
  list: 'packages' | 'optional' | 'files',
): string[] {
  return [...new Set(withUsed(libraries).flatMap((name) => CATALOGUE[name]?.[list] ?? []))].sort();
}
