import { GUARDS_METADATA } from '@nestjs/common/constants.js';

/** What `@UseGuards` has put on classes or methods: classes of guards, or instances. */
export function guardsOf(...targets: object[]): unknown[] {
  return targets.flatMap(
    (target) => (Reflect.getMetadata(GUARDS_METADATA, target) ?? []) as unknown[],
  );
}
