import { Injectable } from '@nestjs/common';
import type { CircuitBreakerPolicy, CircuitState } from '../core/circuit-breaker.js';

const WORST_FIRST: readonly CircuitState[] = ['open', 'halfOpen', 'closed'];

/**
 * Reads and resets the app's circuit breakers. A breaker's name is the prefix of its settings:
 * `<class>/<method>` for a decorated method, the class for a REST client, and the name given to
 * `GuardFactory.create`.
 * @example
 * constructor(private readonly breakers: CircuitBreakers) {}
 *
 * if (this.breakers.stateOf('Reviews/ofBook') === 'open') this.breakers.reset('Reviews/ofBook');
 */
@Injectable()
export class CircuitBreakers {
  private readonly byName = new Map<string, CircuitBreakerPolicy[]>();
  /** The first name that each breaker was given. */
  private readonly ownNames = new Map<CircuitBreakerPolicy, string>();

  /** The name of every breaker that is switched on. A shared one is listed once. */
  names(): string[] {
    return [...new Set(this.ownNames.values())];
  }

  /**
   * The state that a call would find now, so a health check that keeps calls away while a breaker is
   * open sees that end. Of breakers that share a name, the worst. Throws for an unknown name.
   */
  stateOf(name: string): CircuitState {
    const states = this.named(name).map((breaker) => breaker.stateForNextCall);
    return WORST_FIRST.find((state) => states.includes(state)) ?? 'closed';
  }

  /** Closes a breaker and clears its records. Throws for an unknown name. */
  reset(name: string): void {
    for (const breaker of this.named(name)) breaker.reset();
  }

  /** Closes every breaker and clears its records. */
  resetAll(): void {
    for (const name of this.names()) this.reset(name);
  }

  /** @internal */
  add(name: string, breaker: CircuitBreakerPolicy): void {
    this.byName.set(name, [...(this.byName.get(name) ?? []), breaker]);
    if (!this.ownNames.has(breaker)) this.ownNames.set(breaker, name);
  }

  /**
   * Makes a name known whose breaker may be made later.
   * @internal
   */
  reserve(name: string): void {
    if (!this.byName.has(name)) this.byName.set(name, []);
  }

  private named(name: string): CircuitBreakerPolicy[] {
    const breakers = this.byName.get(name);
    if (breakers) return breakers;
    const known = this.names().join(', ') || 'none';
    throw new RangeError(`There is no circuit breaker named '${name}'; the app has ${known}`);
  }
}
