import { Module } from '@nestjs/common';
import { ConfigModule } from 'bookend/config';
import { CountersController } from './counters.controller.js';
import { ParallelController } from './parallel.controller.js';
import { PrimeChecker, verdictCounter } from './prime-checker.js';
import { PrimeController } from './prime.controller.js';
import { WaitingRoom, WaitingRoomSettings } from './waiting-room.js';

@Module({
  imports: [ConfigModule.forFeature(WaitingRoomSettings)],
  controllers: [PrimeController, ParallelController, CountersController],
  providers: [PrimeChecker, verdictCounter, WaitingRoom],
})
export class AppModule {}
