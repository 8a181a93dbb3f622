import { readFileSync } from 'node:fs';
import { packagePath } from 'bookend/platform';

export type Ranges = Readonly<Record<string, string>>;

interface PackageJson {
  readonly version: string;
  readonly engines: Ranges;
  readonly exports: Readonly<Record<string, unknown>>;
  readonly dependencies: Ranges;
  readonly peerDependencies: Ranges;
  readonly devDependencies: Ranges;
}

export const ownPackage = JSON.parse(
  readFileSync(packagePath('package.json'), 'utf8'),
) as PackageJson;
