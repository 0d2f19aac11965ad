import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** Every right and wrong file on SQLite, the longest searches, and the lessons on the servers. */
const LONG =
  /it accepts right\/|it rejects wrong\/|minutes: the solution|SQLite hides|on (?:MySQL|PostgreSQL|plain pg) '?\d\d-/;
/** What a server only confirms of a verdict on SQLite. */
const REPEATED = /as on SQLite:/;

/** The lessons take longest. Left until last, one of them would run beside an idle core. */
class LessonsFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => Number(!/\/checks\//.test(moduleId));
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

function selection({
  TXLINGS_ALL_TESTS,
  TXLINGS_LONG_TESTS,
}: NodeJS.ProcessEnv): RegExp | undefined {
  if (TXLINGS_ALL_TESTS) return undefined;
  return new RegExp(`^(?!.*(?:${(TXLINGS_LONG_TESTS ? REPEATED : LONG).source}))`);
}

// The workshop's own tests. None reads an exercise.ts, so they stay green while a learner works.
export default defineConfig({
  test: {
    root: fileURLToPath(new URL('..', import.meta.url)),
    include: ['{harness,checks,slides}/**/*.test.ts'],
    testNamePattern: selection(process.env),
    globalSetup: ['checks/support/servers-setup.ts'],
    env: { FORCE_COLOR: '0' },
    // Most tests wait on a worker or a server, so vitest's default would leave a core idle.
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    sequence: { sequencer: LessonsFirst },
    // Only a backstop for a hang: no test may depend on the machine's speed.
    testTimeout: 1_800_000,
    hookTimeout: 900_000,
  },
});
