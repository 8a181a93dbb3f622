import { Injectable } from '@nestjs/common';
import { CircuitBreakers } from './circuit-breakers.js';
import { type ClassGuards, guardClass } from './class-guards.js';
import { ConfiguredOverrides } from './configured-overrides.js';
import { type Class, declarersOf } from './declarations.js';
import { GuardBuilder } from './guard-builder.js';

/** Where an instance with decorated methods holds its app's `MethodGuards`. */
export const METHOD_GUARDS = Symbol('method guards');

/** The guards of one app's decorated methods. All instances of a class share them. */
@Injectable()
export class MethodGuards {
  private readonly byClass = new Map<Class, ClassGuards>();

  constructor(
    private readonly builder: GuardBuilder,
    private readonly configured: ConfiguredOverrides,
    private readonly breakers: CircuitBreakers,
  ) {}

  of(type: Class): ClassGuards {
    return this.byClass.get(type) ?? this.add(type);
  }

  private add(type: Class): ClassGuards {
    const guards = guardClass(
      type,
      (name, definition) => this.builder.build(name, definition),
      (name, method) => this.configured.of(name, (policy) => declarersOf(type, method, policy)),
      (name, { circuitBreaker }) => {
        if (circuitBreaker) this.breakers.reserve(name);
      },
    );
    this.byClass.set(type, guards);
    return guards;
  }
}
