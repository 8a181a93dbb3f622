import { Module } from '@nestjs/common';
import { ConfigModule } from 'bookend/config';
import { ExampleSettings } from './example-settings.js';
import { MpConfigController } from './mp-config.controller.js';

@Module({ imports: [ConfigModule.forFeature(ExampleSettings)], controllers: [MpConfigController] })
export class MpConfigModule {}
