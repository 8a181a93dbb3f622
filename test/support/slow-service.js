// A service for the tests of shutdown, run on the built libraries.
import { once } from 'node:events';
import { Controller, Get, Module } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { runService } from 'bookend/service';

const released = once(process, 'SIGUSR2');

class SlowController {
  quick() {
    return 'quick';
  }

  async held() {
    console.log('Holding a request');
    await released;
    console.log('Finishing a request');
    return 'released';
  }

  /** More than the kernel's buffers take, so most of it waits in the process for a slow reader. */
  large() {
    return 'x'.repeat(32_000_000);
  }

  async onApplicationShutdown() {
    if (process.env.HANG_ON_CLOSE) await new Promise(() => {});
    console.log('Resources closed');
  }
}

const { prototype } = SlowController;
for (const name of ['quick', 'held', 'large']) {
  Get(name)(prototype, name, Object.getOwnPropertyDescriptor(prototype, name));
}
Reflect.decorate([Controller(), PermitAll()], SlowController);

class SlowModule {}
Module({ controllers: [SlowController] })(SlowModule);

await runService({ name: 'slow', description: 'Takes its time.', module: SlowModule });
