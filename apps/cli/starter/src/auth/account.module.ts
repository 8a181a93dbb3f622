import { Controller, Get, Module } from '@nestjs/common';
import { type Caller, CurrentCaller, RolesAllowed } from 'bookend/auth';

@Controller('account')
class AccountController {
  @Get()
  @RolesAllowed('ADMIN')
  account(@CurrentCaller() caller: Caller): Pick<Caller, 'name'> {
    return { name: caller.name };
  }
}

@Module({ controllers: [AccountController] })
export class AccountModule {}
