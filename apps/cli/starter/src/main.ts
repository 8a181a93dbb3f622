import { join } from 'node:path';
import { runService } from 'bookend/service';
import { AppModule } from './app.module.js';

await runService({
  name: 'my-service',
  description: 'A service built on Bookend.',
  module: AppModule,
  // This file runs from dist/src.
  propertiesFile: join(import.meta.dirname, '../../microprofile-config.properties'),
});
