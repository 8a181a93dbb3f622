import { Controller, Get, Module } from '@nestjs/common';
import { AuthModule, type Caller, CurrentCaller, RolesAllowed } from 'bookend/auth';

@Controller()
class AppController {
  @Get()
  @RolesAllowed('ADMIN')
  name(@CurrentCaller() caller: Caller): string {
    return caller.name;
  }
}

@Module({ imports: [AuthModule], controllers: [AppController] })
export class AppModule {}
