import {
  BadRequestException,
  Body,
  Controller,
  Get,
  Module,
  Param,
  Post,
  type Provider,
  Query,
  StandardSchemaValidationPipe,
  UsePipes,
} from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import { Validator } from '@seriousme/openapi-schema-validator';
import { PermitAll } from 'bookend/auth';
import { loadConfig } from 'bookend/config';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { call } from '../../../../test/support/http.js';
import { createService } from '../create-service.js';
import { ServiceModule } from '../service.module.js';

// Checking twice would shout twice.
const schema = z.strictObject({ name: z.string('must be text').transform((name) => `${name}!`) });

async function serve(providers: Provider[] = []) {
  @Controller()
  @PermitAll()
  class PetsController {
    @Post('plain')
    plain(@Body({ schema }) body: object) {
      return body;
    }

    @Post('piped')
    @UsePipes(StandardSchemaValidationPipe)
    piped(@Body({ schema }) body: object) {
      return body;
    }

    @Get('pets/:id')
    find(
      @Param('id', { schema: z.coerce.number('must be a number') }) id: number,
      @Query({ schema }) query: object,
    ) {
      return { id, ...query };
    }

    @Get('refused')
    refused() {
      throw new BadRequestException(['name is short', 'age is missing']);
    }
  }
  @Module({ controllers: [PetsController], providers })
  class PetsModule {}

  const definition = { name: 'pets', description: 'Pets.', module: PetsModule };
  const config = loadConfig({ env: { LOG_LEVEL: 'silent' }, argv: [] });
  const { app } = await createService(definition, ServiceModule.for(definition, config), config);
  await app.listen(0, '127.0.0.1');
  return { url: await app.getUrl(), [Symbol.asyncDispose]: () => app.close() };
}

it('checks a body, a path and a query by their schemas, and names the fields', async () => {
  await using pets = await serve();
  const problem = async (path: string, json?: object) =>
    (await call(pets.url + path, { json })).body;

  expect(await problem('/plain', { name: 1, age: 2 })).toMatchObject({
    status: 400,
    detail: 'Invalid body: name must be text. age is not known; use name.',
    errors: [{ field: 'name' }, { field: 'age' }],
  });
  expect((await problem('/pets/x?name=Rex')).detail).toBe('Invalid path: id must be a number.');
  expect((await problem('/pets/7')).detail).toBe('Invalid query: name must be text.');
  expect((await call(`${pets.url}/plain`, { method: 'POST' })).status).toBe(400);
  expect((await call(`${pets.url}/pets/7?name=Rex`)).body).toEqual({ id: 7, name: 'Rex!' });
});

it.each([
  ['no pipe', [], '/plain'],
  ['a pipe on the method', [], '/piped'],
  ['a global pipe', [{ provide: APP_PIPE, useClass: StandardSchemaValidationPipe }], '/plain'],
])('checks once in an app with %s', async (_, providers, path) => {
  await using pets = await serve(providers);
  expect((await call(pets.url + path, { json: { name: 'Rex' } })).body).toEqual({ name: 'Rex!' });
  expect((await call(pets.url + path, { json: {} })).body.detail).toContain('must be text');
});

it("passes on the reasons that Nest's own pipes list", async () => {
  await using pets = await serve();
  expect((await call(`${pets.url}/refused`)).body.detail).toBe('name is short. age is missing');
});

it('describes the schema in a valid OpenAPI document', async () => {
  await using pets = await serve();
  const { body } = await call(`${pets.url}/openapi?format=JSON`);
  expect(await new Validator().validate(body)).toEqual({ valid: true });
  expect(body.paths['/plain'].post.requestBody.content['application/json'].schema).toMatchObject({
    properties: { name: { type: 'string' } },
  });
});
