import { defineConfig } from 'vitest/config';

// The learner's checks, for `npx vitest` and editors. `npm test` uses harness/vitest.config.ts.
export default defineConfig({
  test: {
    include: [process.env.TXLINGS_LESSON ? 'checks/*.check.ts' : 'checks/*/*.check.ts'],
    // The grader has its own watchdog, which a slow machine does not trip.
    testTimeout: 0,
    hookTimeout: 0,
    fileParallelism: false,
  },
});
