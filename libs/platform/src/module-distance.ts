import type { ModulesContainer } from '@nestjs/core';

/**
 * Nest starts modules by falling distance from the root, and stops them in reverse. It has no other
 * way to say "before all the rest" (`Infinity`) or "after all the rest" (-1).
 * @internal
 */
export function setDistance(modules: ModulesContainer, instance: object, distance: number): void {
  for (const module of modules.values()) {
    if (module.metatype === instance.constructor) module.distance = distance;
  }
}
