import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Logger } from '@nestjs/common';
import { packagePath, StartupError } from 'bookend/platform';
import type * as Yaml from 'yaml';
import { z } from 'zod';

const NAMES = ['openapi.yaml', 'openapi.yml', 'openapi.json'];
/** YAML would read `1.10` as the number 1.1. */
const VERSIONS = [['openapi'], ['info', 'version']];

const text = z.string().optional();
const mapping = z.record(z.string(), z.unknown());

/** An OpenAPI object. A key that is neither listed nor an `x-` extension is probably mistyped. */
function objectOf(shape: z.ZodRawShape): z.ZodType<object> {
  return z.looseObject(shape).superRefine((value, context) => {
    for (const key of Object.keys(value)) {
      if (Object.hasOwn(shape, key) || key.startsWith('x-')) continue;
      const message = `is not one of ${Object.keys(shape).join(', ')}`;
      context.addIssue({ code: 'custom', path: [key], message });
    }
  });
}

function checkPaths(paths: Record<string, unknown>, context: z.RefinementCtx): void {
  for (const [key, item] of Object.entries(paths)) {
    if (key.startsWith('x-') || (key.startsWith('/') && mapping.safeParse(item).success)) continue;
    context.addIssue({
      code: 'custom',
      path: [key],
      message: 'must start with /, and hold operations',
    });
  }
}

/** Any part may be left to the code, so this checks the outline and requires little. */
const outline = objectOf({
  openapi: z.string().startsWith('3.', 'must be 3.0 or 3.1').optional(),
  info: objectOf({
    title: text,
    version: text,
    summary: text,
    description: text,
    termsOfService: text,
    contact: objectOf({ name: text, url: text, email: text }).optional(),
    license: objectOf({ name: z.string(), identifier: text, url: text }).optional(),
  }).optional(),
  jsonSchemaDialect: text,
  servers: z.array(z.looseObject({ url: z.string() })).optional(),
  paths: mapping.superRefine(checkPaths).optional(),
  webhooks: z.record(z.string(), mapping).optional(),
  components: mapping.optional(),
  security: z.array(mapping).optional(),
  tags: z.array(z.looseObject({ name: z.string() })).optional(),
  externalDocs: z.looseObject({ url: z.string() }).optional(),
});

/** The part of the document that is written by hand, from the folder's `openapi.yaml` if it has one. */
export function readStaticFile(folder: string): object {
  const [path, second] = NAMES.map((name) => join(folder, name)).filter(existsSync);
  if (path === undefined) return {};
  if (second) throw new StartupError(`Both ${path} and ${second} exist. Keep one of them.`);
  try {
    const content = checked(parsed(readFileSync(path, 'utf8')));
    for (const target of new Set(filesNamedIn(content))) {
      new Logger('OpenAPI').warn(
        `${path} refers to ${target}, which is not served. Move its content into the file.`,
      );
    }
    return content;
  } catch (error) {
    throw new StartupError(`Cannot use ${path}: ${(error as Error).message}`);
  }
}

/** The references that lead neither into the document nor to a URL. */
function filesNamedIn(value: unknown): string[] {
  if (typeof value !== 'object' || value === null) return [];
  const { $ref } = value as { $ref?: unknown };
  const isFile = typeof $ref === 'string' && !$ref.startsWith('#') && !URL.canParse($ref);
  return [...(isFile ? [$ref] : []), ...Object.values(value).flatMap(filesNamedIn)];
}

/** JSON is YAML too. */
function parsed(source: string): unknown {
  // A service with no such file should not wait for the parser to load.
  const yaml = createRequire(packagePath('package.json'))('yaml') as typeof Yaml;
  const document = yaml.parseDocument(source, { merge: true });
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) throw fault;
  for (const path of VERSIONS) {
    const node = document.getIn(path, true);
    if (yaml.isScalar(node) && typeof node.value === 'number') node.value = node.source;
  }
  // This throws at an alias that contains itself, which could not be served.
  return JSON.parse(JSON.stringify(document.toJS() ?? {}));
}

function checked(content: unknown): object {
  const { error } = outline.safeParse(content);
  if (!error) return content as object;
  const faults = error.issues.map(
    ({ path, message }) => `${path.join('.') || 'the file'}: ${message}`,
  );
  throw new Error(faults.join('; '));
}
