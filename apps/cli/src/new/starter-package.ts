import { NEST, needsOf, SHARED } from '../libraries/catalogue.js';
import { ownPackage } from '../own-package.js';

/** Bookend's own ranges, so that npm gives both the same copy of each. */
function rangesOf(...names: string[]): Record<string, string | undefined> {
  const { dependencies, peerDependencies, devDependencies } = ownPackage;
  const ranges = { ...peerDependencies, ...devDependencies, ...dependencies };
  return Object.fromEntries(names.sort().map((name) => [name, ranges[name]]));
}

export function starterPackage(name: string, examples: string[], bookend: string): string {
  const libraries = ['service', ...examples];
  const shared = needsOf(libraries, 'packages').filter((it) => it in SHARED);
  const forExamples = ['zod', ...(examples.includes('messaging') ? ['amqplib'] : [])];
  const packageJson = {
    name,
    version: '0.1.0',
    private: true,
    type: 'module',
    engines: ownPackage.engines,
    scripts: {
      prebuild: `node -e "fs.rmSync('dist', { recursive: true, force: true })"`,
      build: 'tsc',
      prestart: 'npm run --silent build',
      start: 'node dist/src/main.js -Dmp.config.profile=dev',
      pretest: 'npm run --silent build',
      test: 'node --test dist/test/*.test.js',
    },
    // Scarf, which comes with Swagger UI, reports installs.
    allowScripts: { '@scarf/scarf': false },
    dependencies: { ...rangesOf(...NEST, ...shared, ...forExamples), bookend },
    devDependencies: rangesOf('@types/node', 'typescript'),
    bookend: { libraries },
  };
  return `${JSON.stringify(packageJson, null, 2)}\n`;
}
