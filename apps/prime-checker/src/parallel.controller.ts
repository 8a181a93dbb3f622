import { Controller } from '@nestjs/common';
import { ApiServiceUnavailableResponse } from '@nestjs/swagger';
import { PermitAll } from 'bookend/auth';
import { Problem } from 'bookend/platform';
import { GetText } from './get-text.decorator.js';
import { WaitingRoom } from './waiting-room.js';

const RELEASED = 'Released by /parallel-finish.';
const FULL = 'Too many are waiting. Release them with /parallel-finish.';

@PermitAll()
@Controller()
export class ParallelController {
  constructor(private readonly room: WaitingRoom) {}

  @GetText('parallel', 'Wait for /parallel-finish, or until parallel.timeout', RELEASED)
  @ApiServiceUnavailableResponse({ description: FULL })
  wait(): Promise<string> {
    if (this.room.isFull) throw new Problem(503, FULL);
    return this.room.wait();
  }

  @GetText('parallel-finish', 'Release all who wait in /parallel', 'Released 3.')
  finish(): string {
    return `Released ${this.room.releaseAll(RELEASED)}.`;
  }
}
