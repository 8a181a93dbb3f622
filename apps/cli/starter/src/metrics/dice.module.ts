import { randomInt } from 'node:crypto';
import { Controller, Get, Module } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { Counted, Timed } from 'bookend/metrics';

@Controller('dice')
class DiceController {
  @Get()
  @PermitAll()
  @Counted({ name: 'rolls', absolute: true, description: 'How often the die has been rolled.' })
  @Timed({ name: 'rollTime', absolute: true, description: 'How long a roll takes.' })
  roll(): { pips: number } {
    return { pips: randomInt(1, 7) };
  }
}

@Module({ controllers: [DiceController] })
export class DiceModule {}
