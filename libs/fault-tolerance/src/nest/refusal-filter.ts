import type { ServerResponse } from 'node:http';
import {
  type ArgumentsHost,
  Catch,
  type ExceptionFilter,
  HttpException,
  Logger,
  type OnModuleInit,
} from '@nestjs/common';
import {
  ApplicationConfig,
  BaseExceptionFilter,
  HttpAdapterHost,
  ModulesContainer,
} from '@nestjs/core';
import { problemOf } from 'bookend/platform';
import {
  BulkheadError,
  CircuitBreakerOpenError,
  FaultToleranceError,
  TimeoutError,
} from '../core/errors.js';

/** Answers an HTTP request whose policy error none of the app's own filters has caught. */
@Catch(TimeoutError, CircuitBreakerOpenError, BulkheadError)
export class RefusalFilter implements ExceptionFilter, OnModuleInit {
  private readonly logger = new Logger('FaultTolerance');

  constructor(
    private readonly config: ApplicationConfig,
    private readonly adapterHost: HttpAdapterHost,
    private readonly modules: ModulesContainer,
  ) {
    // Nest asks the last filter first. As an APP_FILTER, this could come after the app's own.
    config.addGlobalFilter(this);
  }

  onModuleInit(): void {
    const onRoutes = [...this.modules.values()]
      .flatMap(({ injectables }) => [...injectables.values()])
      .map(({ instance }) => instance);
    for (const filter of new Set([...this.config.getGlobalFilters(), ...onRoutes])) {
      if (filter instanceof BaseExceptionFilter) this.standBehind(filter);
    }
  }

  /** For a message or a GraphQL query it gives nothing, and Nest then does what it would have. */
  catch(error: Error, host: ArgumentsHost): void {
    const problem = problemOf(error);
    if (!problem || host.getType() !== 'http') return;
    const { httpAdapter } = this.adapterHost;
    const { status, title, detail } = problem.document;
    const response = host.switchToHttp().getResponse<{ raw?: ServerResponse } & ServerResponse>();
    // Fastify gives a route its own reply, and middleware Node's.
    const raw = response.raw ?? response;
    if (!raw.headersSent) {
      for (const [name, value] of Object.entries(problem.headers)) raw.setHeader(name, value);
    }
    this.logger.warn(`Answered ${status}: ${error.message}`);
    const answer = new HttpException(HttpException.createBody(detail, title, status), status);
    new BaseExceptionFilter(httpAdapter).catch(answer, host);
  }

  /** A filter that calls `super.catch` asks for the usual answer, and Nest's own would be a 500. */
  private standBehind(filter: BaseExceptionFilter<unknown>): void {
    if (filter.handleUnknownError !== BaseExceptionFilter.prototype.handleUnknownError) return;
    const handleOther = filter.handleUnknownError.bind(filter);
    filter.handleUnknownError = (error, host, adapter) => {
      const isRefusal = error instanceof FaultToleranceError && problemOf(error) !== undefined;
      if (isRefusal && host.getType() === 'http') this.catch(error, host);
      else handleOther(error, host, adapter);
    };
  }
}
