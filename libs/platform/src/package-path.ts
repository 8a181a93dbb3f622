import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const packageRoot = dirname(createRequire(import.meta.url).resolve('bookend/package.json'));

/**
 * Where a file that ships with the package is, in a clone and in node_modules alike.
 * @internal
 */
export function packagePath(...segments: string[]): string {
  return join(packageRoot, ...segments);
}
