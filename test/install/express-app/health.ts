import { Injectable, Module } from '@nestjs/common';
import { type CheckResult, HealthModule, Readiness, up } from 'bookend/health';

@Injectable()
class Shelves {
  @Readiness('shelves')
  check(): CheckResult {
    return up();
  }
}

@Module({ imports: [HealthModule], providers: [Shelves] })
export class AppModule {}
