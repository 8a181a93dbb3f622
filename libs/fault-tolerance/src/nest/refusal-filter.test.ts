import {
  type ArgumentsHost,
  Catch,
  Controller,
  Get,
  Module,
  Param,
  UseFilters,
} from '@nestjs/common';
import { APP_FILTER, BaseExceptionFilter, NestFactory } from '@nestjs/core';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import { firstValueFrom, NEVER, Observable } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { platforms, startApp } from '../../../../test/support/nest-app.js';
import {
  BulkheadError,
  CircuitBreakerOpenError,
  Fallback,
  FaultToleranceModule,
  Timeout,
  TimeoutError,
} from '../index.js';

const errors: Record<string, Error> = {
  timeout: new TimeoutError('Vault/open', 500),
  breaker: new CircuitBreakerOpenError('Vault/open', 4200),
  trial: new CircuitBreakerOpenError('Vault/open', 0),
  bulkhead: new BulkheadError('Vault/open', 1, 0),
};

@Controller()
class Failing {
  @Get(':kind')
  fail(@Param('kind') kind: string) {
    throw errors[kind] ?? new RangeError(kind);
  }

  @MessagePattern('slow')
  @Timeout(1)
  slow(): Observable<string> {
    return NEVER;
  }

  @MessagePattern('spared')
  @Fallback(() => 'spare')
  @Timeout(1)
  spared(): Observable<string> {
    return NEVER;
  }
}

@Module({ imports: [FaultToleranceModule], controllers: [Failing] })
class App {}

describe.each(platforms)('on %s', (platform) => {
  it('answers an uncaught policy error, and keeps its name for the log', async () => {
    await using running = await startApp(App, platform);
    const answers = [];
    for (const kind of Object.keys(errors)) {
      const reply = await fetch(`${running.url}/${kind}`);
      answers.push([reply.status, reply.headers.get('retry-after')]);
      expect(await reply.text()).not.toContain('Vault');
    }
    expect(answers).toEqual([
      [504, null],
      [503, '5'],
      [503, '1'],
      [503, '1'],
    ]);
    expect(running.logs).toContain('warn: Answered 504: Vault/open did not finish within 500 ms');
  });

  it.each([
    ['that error', [TimeoutError]],
    ['every error', []],
  ])("yields to the app's filter for %s", async (_name, types) => {
    @Catch(...types)
    class Own {
      catch(error: Error, host: ArgumentsHost) {
        host.switchToHttp().getResponse().status(418).send(error.name);
      }
    }
    @Module({ imports: [App], providers: [{ provide: APP_FILTER, useClass: Own }] })
    class Filtered {}
    await using running = await startApp(Filtered, platform);
    const reply = await fetch(`${running.url}/timeout`);
    expect([reply.status, await reply.text()]).toEqual([418, 'TimeoutError']);
  });

  it("answers when the app's filter passes the error on to BaseExceptionFilter", async () => {
    const seen: unknown[] = [];
    @Catch()
    class Reporting extends BaseExceptionFilter {
      override catch(error: unknown, host: ArgumentsHost) {
        seen.push(error);
        super.catch(error, host);
      }
    }
    @Controller('own')
    @UseFilters(Reporting)
    class WithItsOwn extends Failing {}
    @Module({
      imports: [App],
      controllers: [WithItsOwn],
      providers: [{ provide: APP_FILTER, useClass: Reporting }],
    })
    class Filtered {}
    await using running = await startApp(Filtered, platform);
    const answers = [];
    for (const path of ['timeout', 'own/breaker', 'bug']) {
      const reply = await fetch(`${running.url}/${path}`);
      answers.push([reply.status, reply.headers.get('retry-after')]);
    }
    expect(answers).toEqual([
      [504, null],
      [503, '5'],
      [500, null],
    ]);
    expect(seen).toEqual([errors.timeout, errors.breaker, expect.any(RangeError)]);
  });
});

it("guards a message handler, and leaves its error to Nest's own filter", async () => {
  const host = '127.0.0.1';
  const options = { transport: Transport.TCP, options: { host, port: 0 }, logger: false as const };
  const service = await NestFactory.createMicroservice(App, options);
  await service.listen();
  onTestFinished(() => service.close());
  const { port } = service.unwrap<any>().address();
  const client = ClientProxyFactory.create({ transport: Transport.TCP, options: { host, port } });
  onTestFinished(() => client.close());
  expect(await firstValueFrom(client.send('spared', {}))).toBe('spare');
  await expect(firstValueFrom(client.send('slow', {}))).rejects.toEqual({
    status: 'error',
    message: 'Internal server error',
  });
});
