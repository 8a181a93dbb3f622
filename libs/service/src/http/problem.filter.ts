import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException } from '@nestjs/common';
import { ExternalExceptionFilter } from '@nestjs/core/exceptions/external-exception-filter.js';
import { Problem, problemOf } from 'bookend/platform';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Logger } from 'pino';
import { causeChain } from '../logging/describe-error.js';
import { requestFields } from '../logging/request-log.js';
import { sendProblem } from './send-problem.js';

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;

function noRoute(request: FastifyRequest): Problem {
  const { method, path } = requestFields(request);
  const allow = METHODS.filter((other) => request.server.findRoute({ method: other, url: path }));
  if (allow.length === 0 || allow.some((other) => other === method)) {
    return new Problem(404, `There is nothing at ${path}.`);
  }
  const headers = { allow: allow.join(', ') };
  return new Problem(405, `${path} takes ${headers.allow}, not ${method}.`, { headers });
}

function expectedProblem(error: unknown, request: FastifyRequest): Problem | undefined {
  const known = problemOf(error);
  if (known) return known;
  if (!(error instanceof HttpException)) return undefined;
  if (request.is404) return noRoute(request);
  // Nest's validation pipes list their reasons here, and leave the message at "Bad Request Exception".
  const { message: reasons } = error.getResponse() as { message?: unknown };
  const detail = Array.isArray(reasons) ? reasons.join('. ') : error.message;
  return new Problem(error.getStatus(), detail, { cause: error.cause });
}

/** Answers every error with a problem document. An unexpected one goes to the log alone. */
@Catch()
export class ProblemFilter implements ExceptionFilter {
  constructor(private readonly logger: Logger) {}

  catch(error: unknown, host: ArgumentsHost): unknown {
    if (host.getType() !== 'http') return this.passOn(error, host);
    const [request, reply] = host.getArgs<[FastifyRequest, FastifyReply]>();
    return this.answer(error, request, reply);
  }

  /** For a server that Nest does not run. */
  install(server: FastifyInstance): void {
    server.setErrorHandler((error, request, reply) => this.answer(error, request, reply));
    server.setNotFoundHandler((request, reply) => sendProblem(reply, noRoute(request)));
  }

  /** Messages and GraphQL have no problem documents, so they get what Nest would do by itself. */
  private async passOn(error: unknown, host: ArgumentsHost): Promise<unknown> {
    if (host.getType() !== 'rpc') return new ExternalExceptionFilter().catch(error, host);
    const { BaseRpcExceptionFilter } = await import('@nestjs/microservices');
    return new BaseRpcExceptionFilter().catch(error, host);
  }

  private answer(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
    const fields = requestFields(request);
    let problem = expectedProblem(error, request);
    if (!problem) {
      this.logger.error({ ...fields, err: error }, `${fields.method} ${fields.path} failed`);
      problem = new Problem(
        500,
        `An unexpected error; see request ${fields.requestId} in the log.`,
      );
    } else if (problem.document.status >= 500) {
      const { status } = problem.document;
      const cause = causeChain(problem);
      this.logger.warn(
        { ...fields, status },
        `${fields.method} ${fields.path} ${status}: ${cause}`,
      );
    }
    // Too late for a status: a broken connection is what tells the caller that the body is partial.
    if (reply.raw.headersSent) reply.raw.destroy();
    else sendProblem(reply, problem);
  }
}
