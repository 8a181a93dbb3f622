import { Injectable } from '@nestjs/common';
import { type Emitter, Incoming, InjectEmitter, MessagingModule } from 'bookend/messaging';
import { start } from './app.js';

@Injectable()
class Orders {
  readonly packed: string[] = [];

  constructor(@InjectEmitter('orders') readonly emitter: Emitter<string>) {}

  @Incoming('orders')
  pack(title: string) {
    this.packed.push(title);
  }
}

it('passes a message from an emitter to a handler', async () => {
  const imports = [MessagingModule.forFeature({ emitters: ['orders'] })];
  const { app } = await start('express', { imports, providers: [Orders] });
  await app.get(Orders).emitter.send('Emma');
  expect(app.get(Orders).packed).toEqual(['Emma']);
});
