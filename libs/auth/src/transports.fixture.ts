import type { DynamicModule, LoggerService, ModuleMetadata } from '@nestjs/common';
import { ConfigModule, loadConfig } from 'bookend/config';
import { Clock, ManualClock } from 'bookend/platform';
import { AuthModule } from './index.js';
import { TestIssuer } from './testing/index.js';

export const issuer = new TestIssuer();
export const admin = issuer.as('ada', 'ADMIN');
export const guest = issuer.as('gus');
export const forged = { authorization: 'Bearer a.b.c' };
export const adminToken = admin.authorization.slice('Bearer '.length);
export const TWO_HOURS = 7_200_000;

/** An app's root module with AuthModule, and the options that keep what the app logs. */
export function appOf(parts: ModuleMetadata, env: Record<string, string> = {}) {
  const clock = new ManualClock(Date.now());
  const config = ConfigModule.forRoot(loadConfig({ env: { ...issuer.env, ...env }, argv: [] }));
  const time = { provide: Clock, useValue: clock };
  const module: DynamicModule = {
    ...parts,
    module: class App {},
    imports: [
      { module: class Time {}, global: true, providers: [time], exports: [Clock] },
      config,
      ...(parts.imports ?? []),
      AuthModule,
    ],
  };
  const logs: string[] = [];
  const record = (message: unknown) => void logs.push(String(message));
  const logger: LoggerService = { log() {}, warn: record, error: record };
  return { module, clock, logs, options: { logger, abortOnError: false } };
}
