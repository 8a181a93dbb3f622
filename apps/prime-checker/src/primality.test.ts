import { checkPrimeSync } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { isPrime, LARGEST_NUMBER, smallDivisorOf } from './primality.js';

describe('isPrime', () => {
  it('agrees with OpenSSL on every number below 5,000', () => {
    const numbers = Array.from({ length: 5000 }, (_, n) => BigInt(n));
    expect(numbers.filter(isPrime)).toEqual(numbers.filter((n) => checkPrimeSync(n)));
  });

  it('agrees with OpenSSL on odd 64-bit numbers', () => {
    const agrees = fc.property(fc.bigInt(0n, LARGEST_NUMBER), (n) => {
      expect(isPrime(n | 1n)).toBe(checkPrimeSync(n | 1n));
    });
    fc.assert(agrees, { seed: 64, numRuns: 2000 });
  });

  it.each([
    [151n, 751n, 28351n],
    [10670053n, 32010157n],
    [149491n, 747451n, 34233211n],
    [4294967291n, 4294967291n],
  ])('is not fooled by a product of large primes such as %s and %s', (...factors) => {
    expect(isPrime(factors.reduce((product, factor) => product * factor))).toBe(false);
  });

  it('knows the largest 64-bit prime', () => {
    expect(isPrime(LARGEST_NUMBER - 58n)).toBe(true);
  });
});

it.each([
  [0n, undefined],
  [2n, undefined],
  [4n, 2n],
  [997n, undefined],
  [997n * 1009n, 997n],
  [1009n * 1009n, undefined],
])('the small divisor of %s is %s', (n, divisor) => {
  expect(smallDivisorOf(n)).toBe(divisor);
});
