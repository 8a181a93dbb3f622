import { join } from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const libs = join(import.meta.dirname, 'libs');

// `npm run test:install` runs these alone: they need the npm registry, and take minutes.
const INSTALL_TESTS = 'test/install/*.test.ts';

/** Vitest starts with the largest files. These take longest, and started last would run on alone. */
const LONGEST = /test\/(docs\/commands|install\/adopting)\.test\.ts$/;

class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => (LONGEST.test(moduleId) ? 0 : 1);
    return (await super.sort(files)).sort((one, other) => rank(one) - rank(other));
  }
}

export default defineConfig(({ mode }) => ({
  resolve: {
    // The package's exports point at dist; tests in this process run the sources.
    alias: [
      { find: 'bookend/auth/testing', replacement: join(libs, 'auth/src/testing/index.ts') },
      { find: /^bookend\/([a-z-]+)$/, replacement: join(libs, '$1/src/index.ts') },
    ],
  },
  test: {
    include: ['{apps,libs}/*/src/**/*.{test,spec}.ts', 'test/**/*.test.ts'],
    // The tests that `nest generate` writes expect them.
    globals: true,
    maxWorkers: 2,
    sequence: { sequencer: LongestFirst },
    // Loading Nest anew for each file would take a sixth of the run.
    isolate: false,
    testTimeout: 60_000,
    hookTimeout: 120_000,
    expect: { requireAssertions: true, poll: { timeout: 20_000 } },
    ...(mode === 'install'
      ? { include: [INSTALL_TESTS], testTimeout: 600_000, hookTimeout: 900_000 }
      : { exclude: [INSTALL_TESTS] }),
  },
}));
