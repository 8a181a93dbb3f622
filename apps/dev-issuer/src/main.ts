import { packagePath } from 'bookend/platform';
import { runService } from 'bookend/service';
import { AppModule } from './app.module.js';

await runService({
  name: 'dev-issuer',
  description: "Stands in for Keycloak on a developer's machine, with the same realm and URLs.",
  module: AppModule,
  propertiesFile: packagePath('apps/dev-issuer/microprofile-config.properties'),
});
