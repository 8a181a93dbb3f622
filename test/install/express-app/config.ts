import { Controller, Get, Module } from '@nestjs/common';
import { ConfigModule, settings, types } from 'bookend/config';

class MailSettings extends settings({
  timeout: { key: 'mail.timeout', type: types.duration, description: 'Per message.' },
}) {}

// @ts-expect-error A duration is a number, which shows that the types arrived.
export const wrong = (mail: MailSettings): string => mail.timeout;

@Controller()
class AppController {
  constructor(private readonly mail: MailSettings) {}

  @Get()
  timeout(): number {
    return this.mail.timeout;
  }
}

@Module({ imports: [ConfigModule.forFeature(MailSettings)], controllers: [AppController] })
export class AppModule {}
