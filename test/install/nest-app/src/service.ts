import { resolve } from 'node:path';
import { Controller, Module } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { type InputOf, runService, Serves } from 'bookend/service';
import { z } from 'zod';

const double = {
  method: 'GET',
  path: '/double/{word}',
  summary: 'Say it twice',
  params: z.object({ word: z.string().max(5) }),
  status: 200,
  reply: z.array(z.string()),
} as const;

// @ts-expect-error A word is text, which shows that the types arrived.
export const wrong = ({ params }: InputOf<typeof double>): number => params.word;

@Controller()
class Words {
  @PermitAll()
  @Serves(double)
  double({ params }: InputOf<typeof double>) {
    return [params.word, params.word];
  }
}

@Module({ controllers: [Words] })
class WordsModule {}

void runService({
  name: 'words',
  description: 'Repeats words.',
  module: WordsModule,
  propertiesFile: resolve('microprofile-config.properties'),
});
