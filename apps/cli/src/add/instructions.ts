interface Usage {
  readonly imports: string;
  /** Its entry in a module's `imports`. */
  readonly module?: string;
  readonly note?: string;
}

/** The libraries that a project can ask for. The others come with those that import them. */
export const USAGE: Readonly<Record<string, Usage>> = {
  config: { imports: 'ConfigModule, loadConfig', module: 'ConfigModule.forRoot(loadConfig())' },
  health: { imports: 'HealthModule', module: 'HealthModule' },
  metrics: { imports: 'MetricsModule', module: 'MetricsModule' },
  'fault-tolerance': { imports: 'FaultToleranceModule', module: 'FaultToleranceModule' },
  'rest-client': {
    imports: 'restClient, RestClientModule',
    note: 'Make a class with restClient(contract), and add RestClientModule.register(it) to imports.',
  },
  auth: {
    imports: 'AuthModule',
    module: 'AuthModule',
    note: 'Set MP_JWT_VERIFY_ISSUER and MP_JWT_VERIFY_PUBLICKEY_LOCATION, and give each route a rule.',
  },
  tracing: {
    imports: 'TracingModule',
    module: "TracingModule.forRoot({ serviceName: 'my-service' })",
    note: 'Set OTEL_EXPORTER_OTLP_ENDPOINT to send spans.',
  },
  messaging: {
    imports: 'MessagingModule',
    module: 'MessagingModule',
    note: 'For RabbitMQ, also install amqplib.',
  },
  service: {
    imports: 'runService',
    note: "In main.ts, call runService({ name, description, module: AppModule }) in NestFactory's place.",
  },
  'book-store-api': { imports: 'bookStoreContract' },
};

/** The lines that put these libraries to work, and where to read on. */
export function instructions(libraries: readonly string[]): string {
  const chosen = Object.entries(USAGE).filter(([name]) => libraries.includes(name));
  const imports = chosen.map(([name, it]) => `  import { ${it.imports} } from 'bookend/${name}';`);
  const modules = chosen.flatMap(([, it]) => (it.module ? [`      ${it.module},`] : []));
  const decorator = ['', '  @Module({', '    imports: [', ...modules, '    ],', '  })'];
  return [
    'Add these lines to your app:',
    '',
    ...imports,
    ...(modules.length > 0 ? decorator : []),
    '',
    ...chosen.flatMap(([name, it]) => (it.note ? [`${name}: ${it.note}`] : [])),
    'The manual starts at node_modules/bookend/docs/adopting.md.',
  ].join('\n');
}
