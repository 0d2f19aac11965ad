import { withWorkbench } from '../../command/cleanup.ts';
import { parseArguments } from '../../command/options.ts';
import { print } from '../../command/output.ts';
import { mapSideBySide } from '../../command/side-by-side.ts';
import { chooseFile } from '../../command/workspace.ts';
import { loadLessons } from '../../lesson/catalog.ts';
import type { Scenario } from '../../record/scenario.ts';
import { colour } from '../../report/text.ts';
import { shopWorkload } from '../../shop/workload.ts';
import { planOf, RUN_OPTIONS, scenarioAt } from '../options.ts';
import { prepareLab } from '../run.ts';

export const summary = 'The first five patterns under every chaos, in one table';

// One file cannot stand for every pattern.
const { file: _, ...MATRIX_OPTIONS } = RUN_OPTIONS;

export async function main(args: string[]): Promise<number> {
  const { options } = parseArguments(args, MATRIX_OPTIONS, 0);
  const { points, varied } = planOf({ chaos: ['off', 'db-fail', 'ext-fail'], ...options });

  return withWorkbench(options, async (workbench) => {
    // Loaded and compiled while the first worker starts.
    const [lessons, { measureRun, printRuns }] = await Promise.all([
      loadLessons(),
      import('../results.ts'),
    ]);
    const groups = lessons
      .filter(({ inMatrix }) => inMatrix)
      .map(async (lesson) => {
        const run = await prepareLab(workbench, lesson, chooseFile(lesson, options, 'starter'));
        const cells = points.map(async (point) => {
          return { run, lesson, point, scenario: await scenarioAt(lesson, point, options.slow) };
        });
        return Promise.all(cells);
      });
    const cells = (await Promise.all(groups)).flat();
    const runs = await mapSideBySide(cells, workbench.runner.width, (cell) =>
      measureRun(cell.run, cell.lesson, cell.scenario, cell.point),
    );

    if (options.json || options.csv) await printRuns(runs, options.json ? 'json' : 'csv');
    else {
      const [{ describeLoad }, { formatRuns }] = await Promise.all([
        import('../views/one-run.ts'),
        import('../views/many-runs.ts'),
      ]);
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
