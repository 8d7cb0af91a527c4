import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** Whole runs on other stacks, in real time. */
const STACKS = 'harness/stacks/**/*.test.ts';
/** Whole runs on our own stack: for each variation, random database, quirk of a rig, order and shard, and of the soak. */
const LONG = [
  'harness/proof/{variations-*,black-box-client*,causes,soak,databases,skips,btp-*}.test.ts',
  'harness/run/{black-box-client,quirks,late-packets,order,pair}.test.ts',
  'harness/cli/{merge,launch}.test.ts',
];

export default defineConfig({
  test: {
    testTimeout: 60_000,
    hookTimeout: 180_000,
    // Loading the modules anew for each file takes longer than most files do.
    isolate: false,
    unstubEnvs: true,
    // Many tests wait for a child process or a real timer.
    maxWorkers: availableParallelism() + 1,
    projects: [
      {
        extends: true,
        test: {
          name: 'quick',
          include: ['{bluetooth,peers,reports,harness,ci}/**/*.test.ts'],
          exclude: [STACKS, ...LONG],
        },
      },
      { extends: true, test: { name: 'long', include: LONG } },
      { extends: true, test: { name: 'stacks', include: [STACKS] } },
    ],
  },
});
