import { basename } from 'node:path';
import type { Lesson } from '../grader/lesson.ts';
import type { Workbench } from '../grader/workbench.ts';
import { ENGINE_TITLES } from '../record/record.ts';
import type { Scenario } from '../record/scenario.ts';
import { colour, printable, wrap } from '../report/text.ts';
import { print, printJson } from '../terminal/output.ts';
import { ProgressBar } from '../terminal/progress-bar.ts';
import { reportIfAsked, reportLines, type Written } from '../terminal/report.ts';
import { mapSideBySide } from '../terminal/side-by-side.ts';
import { type LabOptions, type Plan, type Point, scenarioAt } from './options.ts';
import { printRuns, resultOf } from './results.ts';
import { prepareLab } from './run.ts';
import { formatPlot, formatRuns } from './views/many-runs.ts';
import { describeLoad, formatLab, formatSymptoms } from './views/one-run.ts';

/** One pattern's code, and what was asked of it. */
export interface LabTask {
  workbench: Workbench;
  lesson: Lesson;
  file: string;
  options: LabOptions;
}

export async function showRun(task: LabTask, point: Point): Promise<Written> {
  const { workbench, lesson, file, options } = task;
  const scenario = scenarioAt(lesson, point, options.slow);
  const record = await (await prepareLab(workbench, lesson, file))(scenario);
  const run = resultOf(record, lesson, point);
  const { result } = run;

  const written = await reportIfAsked({ workbench, lesson, file, record }, options);
  const where = reportLines(written);
  if (options.json) printJson({ ...result, ...written });
  else if (options.csv) {
    await printRuns([run], 'csv');
    for (const line of where) process.stderr.write(`${line}\n`);
  } else {
    const view = options.symptoms ? formatSymptoms : formatLab;
    print([...heading(task, scenario), ...view(record, result), ...where]);
  }
  return written;
}

export async function showSweep(task: LabTask, { points, varied }: Plan): Promise<void> {
  const { workbench, lesson, file, options } = task;
  const planned = points.map((point) => ({ point, at: scenarioAt(lesson, point, options.slow) }));
  const run = await prepareLab(workbench, lesson, file);
  // Runs on the real clock would slow each other down.
  const width = options.clock === 'real' ? 1 : workbench.runner.width;
  const bar = new ProgressBar();
  let done = 0;
  const runs = await mapSideBySide(planned, width, async ({ point, at }) => {
    const measured = resultOf(await run(at), lesson, point);
    bar.update(`${++done} of ${points.length} runs`, done, points.length);
    return measured;
  }).finally(() => bar.clear());

  if (options.json || options.csv) return printRuns(runs, options.json ? 'json' : 'csv');
  const differs = runs.some((it) => it.options.requests !== runs[0]?.options.requests);
  const labels = differs ? [...new Set([...varied, 'requests'])] : varied;
  print([
    ...heading(task, planned[0]?.at as Scenario, labels),
    '',
    ...formatRuns(runs, labels),
    '',
    ...formatPlot(runs, varied),
  ]);
}

function heading(
  { lesson, file, options }: LabTask,
  scenario: Scenario,
  varied?: string[],
): string[] {
  const { code = 'starter', db = 'sqlite', clock = 'virtual' } = options;
  const whose = { starter: 'the starter', solution: 'the solution', mine: 'your exercise' }[code];
  const what = options.file ? printable(basename(file)) : whose;
  const engine = ENGINE_TITLES[db ?? 'sqlite'];
  return [
    ...wrap(
      `${colour.bold(lesson.pattern)}: lesson ${lesson.number}, ${what}, on ${engine} and ${clock} time`,
    ),
    ...describeLoad(scenario, lesson.workload, varied),
  ];
}
