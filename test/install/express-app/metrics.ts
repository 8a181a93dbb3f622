import { Controller, Get, Module } from '@nestjs/common';
import { Counted, MetricsModule } from 'bookend/metrics';

@Controller()
class AppController {
  @Get()
  @Counted({ name: 'visits', absolute: true })
  visit(): string {
    return 'Welcome';
  }
}

@Module({ imports: [MetricsModule], controllers: [AppController] })
export class AppModule {}
