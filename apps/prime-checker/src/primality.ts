export const LARGEST_NUMBER = 2n ** 64n - 1n;

const LARGEST_SMALL_DIVISOR = 1000n;

/** No composite number below 2^64 passes the Miller-Rabin test for all of these. */
const WITNESSES = [2n, 3n, 5n, 7n, 11n, 13n, 17n, 19n, 23n, 29n, 31n, 37n];

/** The least divisor other than 1 and the number itself, if it is 1,000 or less. */
export function smallDivisorOf(n: bigint): bigint | undefined {
  for (let divisor = 2n; divisor <= LARGEST_SMALL_DIVISOR && divisor * divisor <= n; divisor++) {
    if (n % divisor === 0n) return divisor;
  }
  return undefined;
}

/** Exact up to LARGEST_NUMBER, in some 1,500 multiplications; trial division would take billions. */
export function isPrime(n: bigint): boolean {
  if (n < 2n) return false;
  return WITNESSES.includes(n) || WITNESSES.every((witness) => passesMillerRabin(n, witness));
}

function passesMillerRabin(n: bigint, witness: bigint): boolean {
  let exponent = n - 1n;
  while (exponent % 2n === 0n) exponent /= 2n;
  let power = powerModulo(witness, exponent, n);
  if (power === 1n) return true;
  for (; exponent < n - 1n; exponent *= 2n) {
    if (power === n - 1n) return true;
    power = (power * power) % n;
  }
  return false;
}

function powerModulo(base: bigint, exponent: bigint, modulus: bigint): bigint {
  if (exponent === 0n) return 1n;
  const half = powerModulo(base, exponent / 2n, modulus);
  return (half * half * (exponent % 2n === 1n ? base : 1n)) % modulus;
}
