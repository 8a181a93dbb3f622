import { Injectable } from '@nestjs/common';
import { define } from '../definition/define.js';
import { FaultToleranceDefinitionError } from '../definition/definition-error.js';
import type { GuardOptions, PolicyName } from '../definition/options.js';
import { type Guard, PolicyGuard, type SharedPolicies } from '../guard.js';
import { ConfiguredOverrides } from './configured-overrides.js';
import { GuardBuilder } from './guard-builder.js';

export interface Sharing {
  /** A guard whose circuit breaker and bulkhead serve wherever the options give none. */
  readonly sharing?: Guard<unknown>;
}

/**
 * Makes guards that take the app's settings and report to its log and metrics.
 * @example
 * constructor(guards: GuardFactory) {
 *   this.read = guards.create('Reviews/read', { retry: {}, timeout: 500 });
 * }
 */
@Injectable()
export class GuardFactory {
  constructor(
    private readonly builder: GuardBuilder,
    private readonly configured: ConfiguredOverrides,
  ) {}

  /**
   * Call it at start-up, once for each guard.
   * @param name `<class>/<method>` or `<class>`: the prefix of its settings.
   */
  create<Substitute = never>(
    name: string,
    options: GuardOptions<Substitute>,
    { sharing }: Sharing = {},
  ): Guard<Substitute> {
    const overrides = this.configured.of(name);
    const refuse = (problem: string): never => {
      throw new FaultToleranceDefinitionError([`${name}: ${problem}`]);
    };
    const { circuitBreaker, bulkhead }: SharedPolicies =
      sharing instanceof PolicyGuard ? sharing : {};
    const joins = (policy: PolicyName): boolean => overrides.isEnabled(policy, refuse);
    return this.builder.build<Substitute>(name, define({ name, options, overrides }), {
      circuitBreaker: circuitBreaker && joins('circuitBreaker') ? circuitBreaker : undefined,
      bulkhead: bulkhead && joins('bulkhead') ? bulkhead : undefined,
    });
  }
}
