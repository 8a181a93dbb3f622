import { Controller, Get } from '@nestjs/common';
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import { TracingModule } from 'bookend/tracing';
import { ADAPTERS, start } from './app.js';

const memory = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(memory)] }).register();

@Controller()
class Orders {
  @Get('orders/:id')
  order() {}
}

it.each(ADAPTERS)("joins the app's own SDK on %s", async (adapter) => {
  memory.reset();
  const imports = [TracingModule.forRoot({ serviceName: 'shop' })];
  const { get, close } = await start(adapter, { imports, controllers: [Orders] });
  await get('/orders/1');
  await close();
  expect(memory.getFinishedSpans().map((it) => it.name)).toEqual(['GET /orders/:id']);
});
