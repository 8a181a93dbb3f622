import { Controller, Get } from '@nestjs/common';
import { InjectMetric, makeCounterProvider, PrometheusModule } from '@willsoto/nestjs-prometheus';
import { MetricsModule, Timed } from 'bookend/metrics';
import { type Counter, register } from 'prom-client';
import { timer } from 'rxjs';
import { ADAPTERS, afterwards, start } from './app.js';

@Controller()
class Slow {
  @Get('slow')
  @Timed({ name: 'slow', absolute: true })
  slow() {
    return timer(100);
  }
}

@Controller()
class Orders {
  constructor(@InjectMetric('orders_total') private readonly orders: Counter) {}

  @Get('order')
  order() {
    this.orders.inc();
  }
}

describe.each(ADAPTERS)('on %s', (adapter) => {
  it('times an Observable to its end', async () => {
    const { get } = await start(adapter, { imports: [MetricsModule], controllers: [Slow] });
    await get('/slow');
    const [, sum] = /^application_slow_seconds_sum (.+)$/m.exec((await get('/metrics')).text)!;
    expect(Number(sum)).toBeGreaterThan(0.05);
  });

  it("keeps PrometheusModule's page, metrics and default labels", async () => {
    afterwards(() => register.clear());
    const { get } = await start(adapter, {
      imports: [
        PrometheusModule.register({ path: '/legacy', defaultLabels: { team: 'a' } }),
        MetricsModule,
      ],
      controllers: [Orders],
      providers: [makeCounterProvider({ name: 'orders_total', help: 'Orders.' })],
    });
    await get('/order');
    expect((await get('/legacy')).text).toContain('orders_total{team="a"} 1');
    expect((await get('/metrics')).text).toContain('orders_total{team="a"} 1');
  });
});
