import { loadLessons } from '../../catalog/catalog.ts';
import type { Scenario } from '../../record/scenario.ts';
import { colour } from '../../report/text.ts';
import { WorkerRunner } from '../../runner/workers.ts';
import { shopWorkload } from '../../shop/workload.ts';
import { withWorkbench } from '../../terminal/cleanup.ts';
import { chooseFile } from '../../terminal/lesson-choice.ts';
import { parseArguments } from '../../terminal/options.ts';
import { print } from '../../terminal/output.ts';
import { mapSideBySide } from '../../terminal/side-by-side.ts';
import { planOf, RUN_OPTIONS, scenarioAt } from '../options.ts';
import { printRuns, resultOf } from '../results.ts';
import { prepareLab } from '../run.ts';
import { formatRuns } from '../views/many-runs.ts';
import { describeLoad } from '../views/one-run.ts';

export const summary = 'The first five patterns under every chaos, in one table';

export const help = [
  'npm run lab matrix    runs the first five patterns under every chaos',
  '',
  'It takes the options of "npm run lab help", apart from file=, clock= and report.',
];

// One file cannot stand for every pattern.
const { file: _, ...MATRIX_OPTIONS } = RUN_OPTIONS;

export async function main(args: string[]): Promise<number> {
  const { options } = parseArguments(args, MATRIX_OPTIONS, 0);
  const { points, varied } = planOf({ chaos: ['off', 'db-fail', 'ext-fail'], ...options });

  const runner = new WorkerRunner();
  return withWorkbench({ db: options.db, runner }, async (workbench) => {
    const lessons = (await loadLessons()).filter(
      ({ inMatrix, workload }) => inMatrix && workload === shopWorkload,
    );
    runner.expect(...lessons.map(({ source }) => source));
    const groups = lessons.map(async (lesson) => {
      const run = await prepareLab(workbench, lesson, chooseFile(lesson, options, 'starter'));
      return points.map((point) => ({
        run,
        lesson,
        point,
        scenario: scenarioAt(lesson, point, options.slow),
      }));
    });
    const cells = (await Promise.all(groups)).flat();
    const runs = await mapSideBySide(cells, workbench.runner.width, async (cell) =>
      resultOf(await cell.run(cell.scenario), cell.lesson, cell.point),
    );

    if (options.json || options.csv) await printRuns(runs, options.json ? 'json' : 'csv');
    else {
      const whose = { starter: 'The starters', solution: 'The solutions', mine: 'Your exercises' };
      print([
        colour.bold(whose[options.code ?? 'starter']),
        ...describeLoad(cells[0]?.scenario as Scenario, shopWorkload, varied),
        '',
        ...formatRuns(runs, ['pattern', ...varied]),
        '',
        'One row in full: npm run lab saga chaos=db-fail',
      ]);
    }
    return 0;
  });
}
