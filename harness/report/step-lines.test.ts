import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';
import { legendOf } from './step-lines.ts';

test.each([
  [{ role: 'sweep', source: 'a.ts:7' }, undefined],
  [{ role: 'job:5', source: 'a.ts:7' }, 'job:5 starts at line 5.'],
  [
    { role: 'job:5', source: 'a.ts:7', calledFrom: 'a.ts:6' },
    '6>7 means line 7, called from line 6. job:5 starts at line 5.',
  ],
])('the legend explains only what the step shows: %o', (step, legend) => {
  expect(legendOf([{ at: 0, actor: 'app-1', text: '', ...step }])).toBe(legend);
});

test("the kit names its jobs, since a learner would take `job:56` for their own file's line", () => {
  const kit = join(PACKAGE_ROOT, 'harness', 'shop', 'kit');
  const jobs = readdirSync(kit).flatMap(
    (name) => readFileSync(join(kit, name), 'utf8').match(/ every\(\w+, .*/g) ?? [],
  );
  expect(jobs.length).toBeGreaterThan(0);
  expect(jobs.filter((job) => job.includes('=>'))).toEqual([]);
});
