import { Controller } from '@nestjs/common';
import { PermitAll } from 'bookend/auth';
import { Counted, Counter, Metric, MetricRegistry } from 'bookend/metrics';
import { GetText } from './get-text.decorator.js';

const DUPLICATED = {
  name: 'duplicatedCounter',
  absolute: true,
  description: 'One name for two routes, told apart by a tag.',
};

/** Three ways to get a counter: by injection, from the registry, and by decorator. */
@PermitAll()
@Controller()
export class CountersController {
  @Metric({ absolute: true, description: 'Injected into a property.' })
  private readonly injectedCounter!: Counter;

  constructor(private readonly registry: MetricRegistry) {}

  @GetText('injected-metric', 'Raise injectedCounter', 'injectedCounter is now 1.')
  injected(): string {
    this.injectedCounter.inc();
    return `injectedCounter is now ${this.injectedCounter.read()}.`;
  }

  @GetText('registry', 'Add 42 to programmaticCounter', 'programmaticCounter is now 42.')
  programmatic(): string {
    const counter = this.registry.counter({
      name: 'programmaticCounter',
      description: 'Made at run time, by its first use.',
    });
    counter.inc(42);
    return `programmaticCounter is now ${counter.read()}.`;
  }

  @GetText('duplicates', 'Raise duplicatedCounter', 'Counted as type=original.')
  @Counted({ ...DUPLICATED, tags: { type: 'original' } })
  original(): string {
    return 'Counted as type=original.';
  }

  @GetText('duplicates2', 'Raise duplicatedCounter under another tag', 'Counted as type=copy.')
  @Counted({ ...DUPLICATED, tags: { type: 'copy' } })
  copy(): string {
    return 'Counted as type=copy.';
  }
}
