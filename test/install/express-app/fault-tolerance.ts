import { Controller, Get, Module } from '@nestjs/common';
import { FaultToleranceModule, Retry } from 'bookend/fault-tolerance';

@Controller()
class AppController {
  private attempts = 0;

  @Get()
  @Retry({ maxRetries: 2, jitter: 0 })
  async thirdTime(): Promise<string> {
    if (++this.attempts < 3) throw new Error('Not yet');
    return `Attempt ${this.attempts}`;
  }
}

@Module({ imports: [FaultToleranceModule], controllers: [AppController] })
export class AppModule {}
