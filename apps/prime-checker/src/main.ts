import { packagePath } from 'bookend/platform';
import { runService } from 'bookend/service';
import { AppModule } from './app.module.js';

await runService({
  name: 'prime-checker',
  description: 'Says whether a number is prime, and shows each type of metric at work.',
  module: AppModule,
  propertiesFile: packagePath('apps/prime-checker/microprofile-config.properties'),
});
