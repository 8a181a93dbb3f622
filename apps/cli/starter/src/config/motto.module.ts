import { Controller, Get, Module } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { ConfigModule, settings, types } from 'bookend/config';

/** Read and checked once, at start-up. A bad value stops the service and names its source. */
class MottoSettings extends settings({
  text: { key: 'motto.text', type: types.string, description: 'What /motto says.' },
  loud: {
    key: 'motto.loud',
    type: types.boolean,
    default: 'false',
    description: 'Whether it says so in capitals.',
  },
}) {}

@Controller('motto')
class MottoController {
  constructor(private readonly settings: MottoSettings) {}

  @Get()
  @PermitAll()
  motto(): { motto: string } {
    const { text, loud } = this.settings;
    return { motto: loud ? text.toUpperCase() : text };
  }
}

@Module({ imports: [ConfigModule.forFeature(MottoSettings)], controllers: [MottoController] })
export class MottoModule {}
