import { Controller } from '@nestjs/common';
import { RolesAllowed } from 'bookend/auth';
import type { Route } from 'bookend/rest-client';
import { Serves } from 'bookend/service';
import { z } from 'zod';
import { ExampleSettings } from './example-settings.js';

const MASK = '********';

const shown = z
  .object({ username: z.string(), password: z.string(), 'microprofile-apis': z.array(z.string()) })
  .meta({ example: { username: 'bookworm', password: MASK, 'microprofile-apis': ['config'] } });

const route = {
  method: 'GET',
  path: '/books/mp-config',
  summary: 'Show three settings: text, a list and a masked secret',
  status: 200,
  reply: shown,
  errors: { 401: 'There is no valid token.', 403: 'The caller lacks the role mysimplerole.' },
} as const satisfies Route;

@Controller('restapi')
export class MpConfigController {
  constructor(private readonly settings: ExampleSettings) {}

  @Serves(route)
  @RolesAllowed('mysimplerole')
  show(): z.output<typeof shown> {
    const { username, apis } = this.settings;
    return { username, password: MASK, 'microprofile-apis': apis };
  }
}
