import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { All, Controller, Get, Logger, Module, Param, UseGuards } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import { ApiOperation, ApiParam } from '@nestjs/swagger';
import { Validator } from '@seriousme/openapi-schema-validator';
import { PermitAll, RolesAllowed } from 'bookend/auth';
import { TestIssuer } from 'bookend/auth/testing';
import { checkSettings, loadConfig } from 'bookend/config';
import { expect, it, onTestFinished, vi } from 'vitest';
import { ROOT, temporaryFolder } from '../../../../test/support/environment.js';
import { createService } from '../create-service.js';
import { ServiceModule } from '../service.module.js';
import { OpenApiSettings } from './openapi-settings.js';
import { ownPackageOf } from './own-package.js';
import { readStaticFile } from './static-file.js';

@Controller('notes')
class Notes {
  @Get(':id')
  @ApiParam({ name: 'id', type: String })
  @PermitAll()
  read(@Param('id') _id: string) {}
}

@Controller()
class Guarded {
  @Get('me')
  @UseGuards(AuthGuard('jwt'))
  me() {}

  @Get('audit')
  @ApiOperation({ operationId: 'readAudit' })
  @RolesAllowed('ADMIN')
  audit() {}

  @All(['one', 'other'])
  @RolesAllowed('**')
  twice() {}
}

@Module({ controllers: [Notes, Guarded] })
class NotesModule {}

const issuer = new TestIssuer({ algorithm: 'ES256' });

function folderWith(files: Record<string, string>) {
  const { path, remove } = temporaryFolder();
  onTestFinished(remove);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(path, name), text);
  return path;
}

const serviceIn = (folder: string) => ({
  name: 'notes',
  description: 'From the code.',
  module: NotesModule,
  propertiesFile: join(folder, 'microprofile-config.properties'),
});

async function documentOf(files: Record<string, string>, argv: string[] = [], env = {}) {
  const definition = serviceIn(folderWith(files));
  const config = loadConfig({ env: { LOG_LEVEL: 'silent', ...issuer.env, ...env }, argv });
  const root = ServiceModule.for(definition, config);
  expect(checkSettings(config, [OpenApiSettings])).toEqual([]);
  const { app } = await createService(definition, root, config);
  onTestFinished(() => app.close());
  await app.init();
  return (await app.inject({ url: '/openapi?format=JSON' })).json();
}

it("has the service's name and its package's version", async () => {
  const { info } = await documentOf({ 'package.json': '{ "version": "3.4.5" }' });
  expect(info).toMatchObject({ title: 'notes', version: '3.4.5', description: 'From the code.' });
});

it('finds the package above a service in a monorepo', () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const home = join(ROOT, 'apps/book-store');
  expect(ownPackageOf(serviceIn(home))).toEqual({ home, version });
  expect(readStaticFile(home)).toHaveProperty('info.title');
});

it('lays a static file over what the code declares', async () => {
  const document = await documentOf({
    'package.json': '{ "version": "3.4.5" }',
    'openapi.yaml': `
      openapi: 3.0.3
      info: { title: Notes, version: 1.10, license: { name: MIT }, contact: { name: Support } }
      servers: [{ url: /v1 }]
      paths:
        /notes/{id}:
          get:
            summary: Read a note
            parameters: [{ name: id, in: path, description: Its id. }]
            responses: { 404: { description: No such note. } }
        /legacy: { get: { responses: { 200: { description: Fine. } } } }`,
  });
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  expect(document).toMatchObject({ openapi: '3.1.0', servers: [{ url: '/v1' }] });
  expect(document.info).toEqual({
    title: 'Notes',
    version: '1.10',
    description: 'From the code.',
    license: { name: 'MIT' },
    contact: { name: 'Support' },
  });
  expect(Object.keys(document.paths)).toEqual([
    '/notes/{id}',
    '/me',
    '/audit',
    '/one',
    '/other',
    '/legacy',
  ]);
  expect(document.paths['/notes/{id}'].get).toMatchObject({
    summary: 'Read a note',
    parameters: [{ name: 'id', required: true, description: 'Its id.' }],
    responses: { 200: {}, 404: {} },
  });
});

it('takes servers from settings, for the whole, a path and an operation', async () => {
  const warn = vi.spyOn(Logger.prototype, 'warn');
  onTestFinished(() => warn.mockRestore());
  const { servers, paths } = await documentOf(
    { 'openapi.json': '\uFEFF{\n\t"servers": [{ "url": "/v1" }]\n}' },
    ['path./notes/{id}=/p', 'operation.Notes_read=/o', 'path./nots=/x'].map(
      (rest) => `-Dmp.openapi.servers.${rest}`,
    ),
    { MP_OPENAPI_SERVERS: 'https://a.test, https://b.test' },
  );
  expect(servers).toEqual([{ url: 'https://a.test' }, { url: 'https://b.test' }]);
  expect(paths['/notes/{id}']).toMatchObject({
    servers: [{ url: '/p' }],
    get: { servers: [{ url: '/o' }] },
  });
  expect(warn.mock.calls).toEqual([[expect.stringContaining('path./nots names no path')]]);
});

it('asks for a token wherever a route needs one', async () => {
  const { paths } = await documentOf({});
  for (const path of ['/me', '/audit', '/one', '/other']) {
    expect(paths[path].get.security, path).toEqual([{ bearer: [] }]);
    expect('403' in paths[path].get.responses, path).toBe(path === '/audit');
  }
  expect(paths['/notes/{id}'].get.security).toBeUndefined();
});

it("puts the file's references and examples in the place of the code's", async () => {
  const document = await documentOf({
    'openapi.yaml': `
      paths:
        /notes/{id}: { get: { parameters: [{ $ref: '#/components/parameters/Id' }] } }
        /audit:
          get:
            responses:
              401: { $ref: '#/components/responses/Refused' }
              403: { content: { application/problem+json: { examples: { guest: { value: {} } } } } }
      components:
        parameters: { Id: { name: id, in: path, required: true, schema: { type: integer } } }
        responses: { Refused: { description: Sign in. } }`,
  });
  const { parameters } = document.paths['/notes/{id}'].get;
  expect(parameters).toEqual([{ $ref: '#/components/parameters/Id' }]);
  const { responses } = document.paths['/audit'].get;
  expect(responses[401]).toEqual({ $ref: '#/components/responses/Refused' });
  expect(await new Validator().validate(document)).toEqual({ valid: true });
});

it('warns of a reference to another file, and of a path that is spelled in two ways', async () => {
  const warn = vi.spyOn(Logger.prototype, 'warn');
  onTestFinished(() => warn.mockRestore());
  await documentOf({ 'openapi.yaml': "paths: { '/notes/{noteId}': { $ref: ./note.yaml } }" });
  expect(warn.mock.calls.flat()).toEqual(
    expect.arrayContaining([
      expect.stringContaining('refers to ./note.yaml'),
      expect.stringContaining('/notes/{id} and /notes/{noteId}'),
    ]),
  );
});

it("keeps the file's variables for a server that a setting names", async () => {
  const server = { url: 'https://{region}.test', variables: { region: { default: 'eu' } } };
  const files = { 'openapi.json': JSON.stringify({ servers: [{ url: '/old' }, server] }) };
  const { servers } = await documentOf(files, [], { MP_OPENAPI_SERVERS: server.url });
  expect(servers).toEqual([server]);
});

it.each([
  ['MP_OPENAPI_SERVERS', 'https://me:hunter2@a.test', 'no credentials'],
  ['MP_OPENAPI_SERVERS', 'a.test:8080', 'must be a URL'],
  ['MP_OPENAPI_SERVERS_OPERATION_NOTES_READ', '/a, ,/b', 'must be a URL'],
])('stops start-up at %s=%s', async (name, value, rule) => {
  const error = await documentOf({}, [], { [name]: value }).catch(String);
  expect(error).toContain(rule);
  expect(error).not.toContain('hunter2');
});

it('stops start-up at a malformed file', async () => {
  await expect(documentOf({ 'openapi.yml': 'info: [' })).rejects.toThrow(/openapi\.yml: .*line 1/);
});

it.each([
  ['info: { licence: { name: MIT } }', 'info.licence: is not one of'],
  ['info: { license: MIT }', 'info.license: '],
  ['swagger: "2.0"', 'swagger: is not one of'],
  ['paths: { notes: {} }', 'paths.notes: must start with /'],
  ['paths: { /notes: }', 'paths./notes: '],
  ['- a list', 'the file: '],
  ['x-loop: &a { again: *a }', 'circular'],
])('names the file and the fault in %s', (text, fault) => {
  const read = () => readStaticFile(folderWith({ 'openapi.yaml': text }));
  expect(read).toThrow('openapi.yaml: ');
  expect(read).toThrow(fault);
});

it('takes an empty file, but not two files', () => {
  expect(readStaticFile(folderWith({ 'openapi.yaml': '# Nothing yet\n' }))).toEqual({});
  const folder = folderWith({ 'openapi.yaml': '', 'openapi.json': '{}' });
  expect(() => readStaticFile(folder)).toThrow('Keep one');
});
