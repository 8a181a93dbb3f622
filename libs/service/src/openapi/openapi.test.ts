import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Controller, Get, Logger, Module, Param } from '@nestjs/common';
import { ApiParam } from '@nestjs/swagger';
import { Validator } from '@seriousme/openapi-schema-validator';
import { PermitAll } from 'bookend/auth';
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

@Module({ controllers: [Notes] })
class NotesModule {}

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
  const config = loadConfig({ env: { LOG_LEVEL: 'silent', ...env }, argv });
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
  expect(Object.keys(document.paths)).toEqual(['/notes/{id}', '/legacy']);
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
