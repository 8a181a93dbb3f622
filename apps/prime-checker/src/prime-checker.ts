import { Injectable } from '@nestjs/common';
import { Counted, Gauge, Histogram, Metered, Metric, Timed } from 'bookend/metrics';
import { isPrime, smallDivisorOf } from './primality.js';

@Injectable()
export class PrimeChecker {
  private highestPrime = 2n;

  @Metric({ description: 'How many digits the checked numbers have.' })
  private readonly numberLength!: Histogram;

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
    if (divisor) return `${n} is not prime: it is divisible by ${divisor}.`;
    if (!isPrime(n)) return `${n} is not prime.`;
    if (n > this.highestPrime) this.highestPrime = n;
    return `${n} is prime.`;
  }

  @Gauge({ description: 'The highest prime that has been checked, or 2.' })
  highestPrimeNumberSoFar(): bigint {
    return this.highestPrime;
  }
}
