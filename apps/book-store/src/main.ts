import { packagePath } from 'bookend/platform';
import { runService } from 'bookend/service';
import { AdminModule } from './admin/admin.module.js';
import { BookStoreModule } from './app.module.js';

await runService({
  name: 'book-store',
  description: 'The book catalogue, and the owner of its database.',
  module: BookStoreModule,
  optionalModules: AdminModule.switches,
  propertiesFile: packagePath('apps/book-store/microprofile-config.properties'),
});
