import type { ServerResponse } from 'node:http';
import {
  type ArgumentsHost,
  Catch,
  type ExceptionFilter,
  HttpException,
  Logger,
} from '@nestjs/common';
import { ApplicationConfig, BaseExceptionFilter, HttpAdapterHost } from '@nestjs/core';
import { problemOf } from 'bookend/platform';
import { BulkheadError, CircuitBreakerOpenError, TimeoutError } from '../core/errors.js';

/** Answers an HTTP request whose policy error none of the app's own filters has caught. */
@Catch(TimeoutError, CircuitBreakerOpenError, BulkheadError)
export class RefusalFilter implements ExceptionFilter {
  private readonly logger = new Logger('FaultTolerance');

  constructor(
    config: ApplicationConfig,
    private readonly adapterHost: HttpAdapterHost,
  ) {
    // Nest asks the last filter first. As an APP_FILTER, this could come after the app's own.
    config.addGlobalFilter(this);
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
}
