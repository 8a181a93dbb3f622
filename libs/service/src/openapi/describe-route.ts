import { Problem } from 'bookend/platform';
import type { Route } from 'bookend/rest-client';
import { z } from 'zod';
import { PROBLEM_JSON } from '../http/send-problem.js';
import type { SchemaCatalogue } from './schema-catalogue.js';

const problemSchema = z
  .looseObject({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    detail: z.string().describe('The cause, and the remedy.'),
    errors: z.array(z.object({ field: z.string(), message: z.string() })).optional(),
  })
  .meta({ id: 'Problem', description: 'An RFC 9457 problem document.' });

function mapValues<T, U>(
  record: Readonly<Record<string, T>>,
  convert: (value: T, key: string) => U,
): Record<string, U> {
  return Object.fromEntries(
    Object.entries(record).map(([key, value]) => [key, convert(value, key)]),
  );
}

function parameters(
  place: string,
  group: z.ZodObject | undefined,
  schemas: SchemaCatalogue,
): object[] {
  return Object.entries<z.ZodType>(group?.shape ?? {}).map(([name, field]) => ({
    name,
    in: place,
    required: !field.safeParse(undefined).success,
    description: field.description,
    schema: schemas.convert(field),
  }));
}

function content(
  json: z.ZodType | undefined,
  streamed: readonly string[] | undefined,
  schemas: SchemaCatalogue,
): object | undefined {
  if (json) {
    return { 'application/json': { schema: schemas.convert(json), example: json.meta()?.example } };
  }
  const file = { schema: { type: 'string', format: 'binary' } };
  return streamed && Object.fromEntries(streamed.map((type) => [type, file]));
}

export function describeErrors(
  errors: Readonly<Record<string, string>>,
  schemas: SchemaCatalogue,
): Record<string, object> {
  const schema = schemas.convert(problemSchema);
  return mapValues(errors, (description, status) => {
    if (Number(status) < 400) return { description };
    const example = new Problem(Number(status), description).document;
    return { description, content: { [PROBLEM_JSON]: { schema, example } } };
  });
}

/** A contract's route as an OpenAPI operation. */
export function describeRoute(route: Route, schemas: SchemaCatalogue): object {
  const body = content(route.body, route.upload, schemas);
  const takesInput = route.params ?? route.query ?? route.headers ?? body;
  const errors = {
    ...(takesInput && { 400: 'The request is not valid; the detail says where and why.' }),
    ...(route.body && { 413: 'The body is over 1 MB.', 415: 'The body is not sent as JSON.' }),
    ...route.errors,
  };
  return {
    summary: route.summary,
    description: route.description,
    parameters: [
      ...parameters('path', route.params, schemas),
      ...parameters('query', route.query, schemas),
      ...parameters('header', route.headers, schemas),
    ],
    requestBody: body && { required: true, content: body },
    responses: {
      [route.status]: {
        description: 'Success.',
        headers: mapValues(route.replyHeaders ?? {}, (description) => ({
          description,
          schema: { type: 'string' },
        })),
        content: content(route.reply, route.download, schemas),
      },
      ...describeErrors(errors, schemas),
    },
  };
}
