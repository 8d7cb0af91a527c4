import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** Two workers end together if the long files go first, and the size of a file says nothing about its time. */
const LONGEST_FIRST = ['bluez-client', 'bluez-server', 'bluez', 'bluez-black-box-client', 'btvirt', 'interruption'];

class LongestFirst extends BaseSequencer {
  override sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => {
      const index = LONGEST_FIRST.findIndex((name) => moduleId.endsWith(`/${name}.lab.ts`));
      return index < 0 ? LONGEST_FIRST.length : index;
    };
    return Promise.resolve(files.toSorted((a, b) => rank(a) - rank(b)));
  }
}

export default defineConfig({
  test: {
    include: ['ci/lab/*.lab.ts'],
    globalSetup: 'ci/lab/setup.js',
    // A guest keeps a core busy, and a starved one misses the harness's time limits.
    maxWorkers: 2,
    maxConcurrency: 1,
    sequence: { sequencer: LongestFirst },
    testTimeout: 900_000,
    reporters: 'verbose',
  },
});
