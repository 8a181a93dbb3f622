import { Controller, Get, Global, Module, Post } from '@nestjs/common';
import { ConfigModule, loadConfig } from 'bookend/config';
import { Clock, ManualClock } from 'bookend/platform';
import { call } from '../../../test/support/http.js';
import { type Platform, startApp } from '../../../test/support/nest-app.js';
import {
  AuthModule,
  type Caller,
  CurrentCaller,
  DenyAll,
  OpenWrite,
  PermitAll,
  RolesAllowed,
} from './index.js';

@Controller()
@RolesAllowed('ADMIN', 'OWNER')
class Shelf {
  @Get('open')
  @PermitAll()
  open(@CurrentCaller() caller?: Caller) {
    return { caller };
  }

  @Get('me')
  @RolesAllowed('**')
  me(@CurrentCaller() caller: Caller) {
    return caller;
  }

  @Get('admin')
  admin() {}

  @Post('admin')
  administer() {}

  @Post('write')
  @OpenWrite()
  write() {}

  @Get('denied')
  @DenyAll()
  denied() {}
}

class Listing {
  @Get()
  list() {}
}

@Controller('public')
@PermitAll()
class PublicListing extends Listing {}

@Controller('forgotten')
class ForgottenListing extends Listing {}

export async function guardedApp(env: Record<string, string>, platform?: Platform) {
  const clock = new ManualClock(Date.now());

  @Global()
  @Module({
    imports: [ConfigModule.forRoot(loadConfig({ env, argv: [] })), AuthModule],
    controllers: [Shelf, PublicListing, ForgottenListing],
    providers: [{ provide: Clock, useValue: clock }],
    exports: [Clock],
  })
  class App {}

  const running = await startApp(App, platform);
  const me = (token: string) => call(`${running.url}/me`, { token });
  return { ...running, clock, me, statusFor: async (token: string) => (await me(token)).status };
}
