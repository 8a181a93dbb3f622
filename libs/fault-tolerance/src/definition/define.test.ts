import { describe, expect, it } from 'vitest';
import { FaultToleranceDefinitionError, guard } from '../index.js';

describe('a definition', () => {
  it.each<[any, string]>([
    [
      { retry: { maxRetries: -2 } },
      'Retry maxRetries must be a whole number, -1 or more, but is -2',
    ],
    [{ retry: { maxRetries: 1.5 } }, 'but is 1.5'],
    [{ retry: { delay: -1 } }, 'Retry delay must be a duration from 0 to 2147483647 ms, but is -1'],
    [{ retry: { jitter: NaN } }, 'Retry jitter must be a duration'],
    [{ retry: { delay: 1, delayUnit: 'SECONDS', maxDuration: 1000 } }, 'above delay (1000 ms)'],
    [{ retry: { delayUnit: 'WEEKS' } }, 'Retry delayUnit must be one of NANOS, MICROS, MILLIS'],
    [
      { retry: { retryOn: ['TypeError'] } },
      'retryOn must be a list of error classes or predicates',
    ],
    [{ retry: { retries: 2 } }, "Retry has no option 'retries'; it has maxRetries"],
    [{ circuitBreaker: { requestVolumeThreshold: 0 } }, 'a whole number, 1 or more, but is 0'],
    [{ circuitBreaker: { successThreshold: 0 } }, 'successThreshold must be a whole number, 1 or'],
    [{ circuitBreaker: { failureRatio: 1.1 } }, 'must be a number from 0 to 1, but is 1.1'],
    [{ circuitBreaker: { failureRatio: -0.1 } }, 'must be a number from 0 to 1, but is -0.1'],
    [{ circuitBreaker: { delay: -1 } }, 'CircuitBreaker delay must be a duration'],
    [{ timeout: -1 }, 'Timeout value must be a duration'],
    [{ timeout: '5s' }, "but is '5s'"],
    [{ timeout: { value: 25, unit: 'DAYS' } }, 'to 2147483647 ms, but is 25'],
    [{ bulkhead: 0 }, 'Bulkhead value must be a whole number, 1 or more, but is 0'],
    [{ bulkhead: { waitingTaskQueue: 0 } }, 'Bulkhead waitingTaskQueue must be a whole number'],
    [{ fallback: {} }, 'Fallback needs either value or fallbackMethod, but has neither'],
    [{ fallback: { value: () => 1, fallbackMethod: 'spare' } }, 'but has both'],
    [{ fallback: { fallbackMethod: 'spare' } }, 'must name a method of the decorated class'],
    [{ breaker: {} }, "a guard has no option 'breaker'"],
  ])('%j is refused', (options, message) => {
    expect(() => guard(options)).toThrow(FaultToleranceDefinitionError);
    expect(() => guard(options)).toThrow(message);
  });

  it('may sit on the edge of every range', () => {
    const edges = {
      retry: { maxRetries: -1, delay: 0, jitter: 0, maxDuration: 0 },
      circuitBreaker: { requestVolumeThreshold: 1, failureRatio: 1, delay: 0, successThreshold: 1 },
      timeout: 0,
      bulkhead: { value: 1, waitingTaskQueue: 1 },
    };
    expect(() => guard(edges)).not.toThrow();
  });
});
