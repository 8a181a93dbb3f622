import { access, constants } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { Injectable, Module } from '@nestjs/common';
import { type Check, type CheckResult, Readiness, up } from 'bookend/health';

/** While this is DOWN, the service gets no traffic. A check that throws or hangs is DOWN. */
@Injectable()
@Readiness('scratch-folder')
class ScratchFolderCheck implements Check {
  async check(): Promise<CheckResult> {
    await access(tmpdir(), constants.W_OK);
    return up();
  }
}

@Module({ providers: [ScratchFolderCheck] })
export class ScratchModule {}
