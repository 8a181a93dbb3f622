import { packagePath } from 'bookend/platform';
import { runService } from 'bookend/service';
import { AppModule } from './app.module.js';

await runService({
  name: 'book-store-client',
  description: 'Offers the book routes by calling book-store, and keeps answering when it fails.',
  module: AppModule,
  propertiesFile: packagePath('apps/book-store-client/microprofile-config.properties'),
});
