import * as nest from '@nestjs/common';
import { PIPES_METADATA, ROUTE_ARGS_METADATA } from '@nestjs/common/constants.js';
import { RouteParamtypes } from '@nestjs/common/enums/route-paramtypes.enum.js';
import { ApplicationConfig } from '@nestjs/core';
import { handlersOf } from '../handlers.js';
import { invalidInput, type Part } from './check-input.js';

interface Parameter extends Pick<nest.ArgumentMetadata, 'schema'> {
  readonly data?: unknown;
  pipes?: unknown[];
}

// Nest 11 has neither this pipe nor the schemas that call for it, so an import by name would fail.
const { StandardSchemaValidationPipe } = nest;

const PARTS: Partial<Record<number, Part>> = {
  [RouteParamtypes.BODY]: 'body',
  [RouteParamtypes.QUERY]: 'query',
  [RouteParamtypes.PARAM]: 'path',
};

/**
 * Nest checks a parameter such as `@Body({ schema })` only if a pipe does so. This gives one to each
 * that has none. A global pipe would slow every route, and check twice where the app has its own.
 */
export function checkParameterSchemas(app: nest.INestApplication): void {
  const config = app.get(ApplicationConfig);
  const perRequest = config.getGlobalRequestPipes().map(({ metatype }) => metatype);
  const global = [...config.getGlobalPipes(), ...perRequest];
  for (const { controller, name, handler } of handlersOf(app)) {
    const shared = [...global, ...pipesOn(controller), ...pipesOn(handler)];
    const parameters: Record<string, Parameter> =
      Reflect.getMetadata(ROUTE_ARGS_METADATA, controller, name) ?? {};
    for (const [key, parameter] of Object.entries(parameters)) {
      const { schema, pipes = [] } = parameter;
      if (!schema || [...shared, ...pipes].some(checksSchemas)) continue;
      // A key is the parameter's type, a colon and its place.
      const part = PARTS[Number(key.split(':')[0])] ?? 'input';
      parameter.pipes = [...pipes, pipeFor(part, parameter)];
    }
  }
}

function pipeFor(part: Part, { schema, data }: Parameter): nest.PipeTransform {
  const start = typeof data === 'string' ? [data] : [];
  return new StandardSchemaValidationPipe({
    validateCustomDecorators: true,
    exceptionFactory: (issues) =>
      invalidInput(
        part,
        schema,
        issues.map((issue) => {
          const steps = (issue.path ?? []).map((step) =>
            typeof step === 'object' ? step.key : step,
          );
          return { ...issue, message: issue.message, path: [...start, ...steps] };
        }),
      ),
  });
}

function pipesOn(owner: object): unknown[] {
  return (Reflect.getMetadata(PIPES_METADATA, owner) as unknown[] | undefined) ?? [];
}

/** A pipe may be given as an instance or as its class. */
function checksSchemas(pipe: unknown): boolean {
  const example: unknown = typeof pipe === 'function' ? (pipe as nest.Type).prototype : pipe;
  return pipe === StandardSchemaValidationPipe || example instanceof StandardSchemaValidationPipe;
}
