import { Controller, Get, Injectable, Module } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { Traced } from 'bookend/tracing';

@Injectable()
class Reporter {
  /** Every request has a span already. This adds one inside it, named Reporter.compile. */
  @Traced()
  compile(): { date: string } {
    return { date: new Date().toISOString() };
  }
}

@Controller('report')
class ReportController {
  constructor(private readonly reporter: Reporter) {}

  @Get()
  @PermitAll()
  report(): { date: string } {
    return this.reporter.compile();
  }
}

@Module({ controllers: [ReportController], providers: [Reporter] })
export class ReportModule {}
