import { type Clock, type MetricSink } from 'bookend/platform';
import { shared } from './attempt.js';
import type { RegisteredCheck } from './registered-check.js';
import { within } from './within.js';

/** The longest that checks may hold up a scrape. A slower one shows its previous state. */
const SCRAPE_WAIT = 250;
/** Long enough that all the gauges of one scrape share a refresh. */
const FRESH_FOR = 1000;

/** Gauges that a scrape brings up to date, so they need neither a poller nor a timer. */
export class CheckGauges {
  private readonly gauges = new Map<string, { remove(): void }>();
  private freshUntil = -Infinity;

  constructor(
    private readonly sink: MetricSink,
    private readonly clock: Clock,
    private readonly checks: () => RegisteredCheck[],
    private readonly isRunning: () => boolean,
  ) {
    const description = 'Whether the service is ready for requests: 1 or 0';
    sink.gauge({ scope: 'vendor', name: 'health_ready', description }, async () => {
      const passing = await this.read((check) => check.isIn('readiness'));
      return isRunning() ? passing : 0;
    });
  }

  /** Call when checks of this name come or go. They share one gauge. */
  update(name: string): void {
    const isNamed = (check: RegisteredCheck): boolean => check.definition.name === name;
    this.freshUntil = -Infinity;
    if (!this.checks().some(isNamed)) {
      this.gauges.get(name)?.remove();
      this.gauges.delete(name);
    } else if (!this.gauges.has(name)) {
      const description = 'Whether a health check is UP: 1 or 0';
      const metric = {
        scope: 'vendor',
        name: 'health_check_status',
        description,
        tags: { check: name },
      } as const;
      this.gauges.set(
        name,
        this.sink.gauge(metric, () => this.read(isNamed)),
      );
    }
  }

  private async read(includes: (check: RegisteredCheck) => boolean): Promise<number> {
    if (this.isRunning() && this.clock.now() >= this.freshUntil) await this.refresh();
    return Number(
      this.checks()
        .filter(includes)
        .every(({ status }) => status === 'UP'),
    );
  }

  private readonly refresh = shared(async () => {
    await within(SCRAPE_WAIT, Promise.all(this.checks().map((check) => check.run())), this.clock);
    this.freshUntil = this.clock.now() + FRESH_FOR;
  });
}
