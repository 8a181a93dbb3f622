import { Controller, Param } from '@nestjs/common';
import { ApiBadRequestResponse, ApiParam } from '@nestjs/swagger';
import { PermitAll } from 'bookend/auth';
import { Problem } from 'bookend/platform';
import { GetText } from './get-text.decorator.js';
import { LARGEST_NUMBER } from './primality.js';
import { PrimeChecker } from './prime-checker.js';

const RULE = `a whole number from 0 to ${LARGEST_NUMBER}, in digits alone`;

@PermitAll()
@Controller()
export class PrimeController {
  constructor(private readonly checker: PrimeChecker) {}

  @GetText(
    'prime/:number',
    'Say whether a number is prime',
    '91 is not prime: it is divisible by 7.',
  )
  @ApiParam({ name: 'number', description: `Give ${RULE}.`, example: '91' })
  @ApiBadRequestResponse({ description: `It is not ${RULE}.` })
  check(@Param('number') text: string): string {
    if (!/^\d+$/.test(text) || BigInt(text) > LARGEST_NUMBER) {
      throw new Problem(400, `The number must be ${RULE}; got "${text}".`);
    }
    return this.checker.check(BigInt(text));
  }
}
