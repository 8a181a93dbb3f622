import { readFileSync } from 'node:fs';
import { packagePath } from 'bookend/platform';

type Ranges = Readonly<Record<string, string>>;

interface PackageJson {
  readonly version: string;
  readonly engines: Ranges;
  readonly dependencies: Ranges;
  readonly peerDependencies: Ranges;
  readonly devDependencies: Ranges;
}

export const ownPackage = JSON.parse(
  readFileSync(packagePath('package.json'), 'utf8'),
) as PackageJson;
