import { Session } from 'node:inspector';
import { NestFactory } from '@nestjs/core';

// The debugger hears of every script, whether it comes by import or by require.
const scripts: string[] = [];
const session = new Session();
session.connect();
session.on('Debugger.scriptParsed', ({ params }) => scripts.push(params.url));
session.post('Debugger.enable');

const { AppModule } = await import(`./${process.argv[2]}.js`);
const app = await NestFactory.create(AppModule);
app.use('/loaded', (_request: unknown, response: { json(body: unknown): void }) =>
  response.json(scripts),
);
await app.listen(Number(process.env.PORT), '127.0.0.1');
