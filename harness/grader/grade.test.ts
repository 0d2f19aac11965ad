import { join } from 'node:path';
import { expect, test } from 'vitest';
import { useWorkbench } from '../authoring/vitest-bench.ts';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';

const alone = useWorkbench('sqlite', 1);
const together = useWorkbench('sqlite', 4);

test.each(['stops-after-step-1', 'stops-after-step-2'])(
  'checks that went ahead of a failure leave no mark on the verdict: %s',
  async (name) => {
    const file = join(PACKAGE_ROOT, 'checks', '03-saga', 'wrong', `${name}.ts`);
    const verdict = await alone.grade('saga', file);
    expect(verdict.checks.at(-1).status).toBe('skipped');
    expect(await together.grade('saga', file)).toEqual(verdict);
  },
);
