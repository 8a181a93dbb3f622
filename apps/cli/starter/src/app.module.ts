import { Module } from '@nestjs/common';
import { AccountModule } from './auth/account.module.js'; // [with auth]
import { MottoModule } from './config/motto.module.js'; // [with config]
import { AdviceModule } from './fault-tolerance/advice.module.js'; // [with fault-tolerance]
import { ScratchModule } from './health/scratch.module.js'; // [with health]
import { HelloController } from './hello.controller.js';
import { BookEventsModule } from './messaging/book-events.module.js'; // [with messaging]
import { DiceModule } from './metrics/dice.module.js'; // [with metrics]
import { TitlesModule } from './rest-client/titles.module.js'; // [with rest-client]
import { ReportModule } from './tracing/report.module.js'; // [with tracing]

@Module({
  imports: [
    MottoModule, // [with config]
    ScratchModule, // [with health]
    DiceModule, // [with metrics]
    AdviceModule, // [with fault-tolerance]
    TitlesModule, // [with rest-client]
    AccountModule, // [with auth]
    ReportModule, // [with tracing]
    BookEventsModule, // [with messaging]
  ],
  controllers: [HelloController],
})
export class AppModule {}
