import { Injectable } from '@nestjs/common';
import { InjectMetric, makeCounterProvider } from '@willsoto/nestjs-prometheus';
import { Counted, Gauge, Histogram, Metered, Metric, Timed } from 'bookend/metrics';
import type { Counter } from 'prom-client';
import { isPrime, smallDivisorOf } from './primality.js';

const VERDICTS = 'prime_verdicts_total';

/** The decorators' tags are fixed. A label that depends on the result takes prom-client's counter. */
export const verdictCounter = makeCounterProvider({
  name: VERDICTS,
  help: 'How many checked numbers were prime, and how many were not.',
  labelNames: ['prime'],
});

@Injectable()
export class PrimeChecker {
  private highestPrime = 2n;

  @Metric({ description: 'How many digits the checked numbers have.' })
  private readonly numberLength!: Histogram;

  constructor(@InjectMetric(VERDICTS) private readonly verdicts: Counter<'prime'>) {}

  @Counted({ name: 'performedChecks', description: 'How many numbers have been checked.' })
  @Metered({ name: 'checkIfPrimeFrequency', absolute: true, description: 'How often checks come.' })
  @Timed({
    name: 'checksTimer',
    absolute: true,
    unit: 'milliseconds',
    description: 'How long a check takes.',
  })
  check(n: bigint): string {
    this.numberLength.update(String(n).length);
    const divisor = smallDivisorOf(n);
    const prime = !divisor && isPrime(n);
    this.verdicts.inc({ prime: String(prime) });
    if (divisor) return `${n} is not prime: it is divisible by ${divisor}.`;
    if (!prime) return `${n} is not prime.`;
    if (n > this.highestPrime) this.highestPrime = n;
    return `${n} is prime.`;
  }

  @Gauge({ description: 'The highest prime that has been checked, or 2.' })
  highestPrimeNumberSoFar(): bigint {
    return this.highestPrime;
  }
}
