import {
  type CallHandler,
  type ExecutionContext,
  Injectable,
  Module,
  type NestInterceptor,
} from '@nestjs/common';
import { APP_INTERCEPTOR } from '@nestjs/core';
import { PrometheusModule } from '@willsoto/nestjs-prometheus';
import type { Request, Response } from 'express';
import { Histogram } from 'prom-client';
import { finalize, type Observable } from 'rxjs';

@Injectable()
class MetricsInterceptor implements NestInterceptor {
  private readonly histogram = new Histogram({
    name: 'http_server_request_duration_seconds',
    help: 'Time taken to answer.',
    labelNames: ['method', 'route', 'status'],
  });

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const [{ method, route }, response] = context.getArgs<[Request, Response]>();
    const end = this.histogram.startTimer({ method, route: route.path });
    return next.handle().pipe(finalize(() => end({ status: response.statusCode })));
  }
}

@Module({
  imports: [PrometheusModule.register()],
  providers: [{ provide: APP_INTERCEPTOR, useClass: MetricsInterceptor }],
})
export class MetricsModule {}
