// A worker with no HTTP server, which the message "poison" kills and the message "stop" stops.
import { writeSync } from 'node:fs';
import { NestFactory } from '@nestjs/core';
import { Listeners, MessagingModule } from 'bookend/messaging';

const feature = MessagingModule.forFeature({ listeners: ['jobs'] });
const app = await NestFactory.createApplicationContext(feature, { logger: false });
await app.get(Listeners).listen('jobs', (job) => {
  writeSync(1, `${String(job)}\n`);
  if (job === 'poison') process.kill(process.pid, 'SIGKILL');
  if (job === 'stop') void app.close();
});
