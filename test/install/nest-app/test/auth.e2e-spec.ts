import { Controller, Get, Req, UseGuards } from '@nestjs/common';
import { AuthGuard } from '@nestjs/passport';
import { AuthModule, type Caller, CurrentCaller, RolesAllowed } from 'bookend/auth';
import { TestIssuer } from 'bookend/auth/testing';
import { ADAPTERS, setEnv, start } from './app.js';

const issuer = new TestIssuer();

@Controller()
class Accounts {
  @Get('admin')
  @RolesAllowed('ADMIN')
  admin(@CurrentCaller() caller: Caller) {
    return caller.name;
  }

  @Get('me')
  @UseGuards(AuthGuard('jwt'))
  me(@Req() request: { user: Caller }) {
    return request.user.name;
  }
}

it.each(ADAPTERS)("checks roles, and serves Passport's own guard, on %s", async (adapter) => {
  setEnv(issuer.env);
  const { get } = await start(adapter, { imports: [AuthModule], controllers: [Accounts] });
  expect((await get('/admin', { headers: issuer.as('ada') })).status).toBe(403);
  expect((await get('/admin', { headers: issuer.as('ada', 'ADMIN') })).text).toBe('ada');
  expect((await get('/me')).status).toBe(401);
  expect((await get('/me', { headers: issuer.as('ada') })).text).toBe('ada');
});
