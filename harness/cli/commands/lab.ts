import { LAB_OPTIONS, planOf } from '../../lab/options.ts';
import {
  choosePattern,
  experimentNames,
  formatCatalogue,
  loadCatalogue,
  loadExperiment,
} from '../../lab/patterns.ts';
import { withWorkbench } from '../../terminal/cleanup.ts';
import { chooseFile } from '../../terminal/lesson-choice.ts';
import { badOption, parseArguments } from '../../terminal/options.ts';
import { print, printJson } from '../../terminal/output.ts';
import type { Written } from '../../terminal/report.ts';

export const help = [
  'npm run lab            lists the patterns and experiments',
  "npm run lab PATTERN    puts a lesson's starter under load and measures it",
  '',
  '  code     code=starter|solution|mine  file=PATH',
  '  load     requests=60  rate=N  pool=10  timeout=1000  delay=3000  instances=1',
  '  trouble  chaos=off|db-fail|ext-fail  every=1  heal=30s  kills=N',
  '           slow=10s..20s  slow-delay=3000',
  '  run      duration=60s  seed=1  db=sqlite|postgres|mysql  clock=virtual|real',
  '  output   json  csv  report  report=PATH  compare  symptoms',
  '',
  'Any number can be swept: pool=5,10,20  delay=200..3000  delay=1s..2s:250',
  'Limits, and what each figure means: docs/lab.md',
  'An experiment has options of its own, as in: npm run lab relays help',
];

export async function helpFor(args: string[]): Promise<string[]> {
  const { name } = experimentIn(args) ?? {};
  return (name && (await loadExperiment(name)).help) || help;
}

/** Only the first plain word can name an experiment: after a pattern, `compare` is an option. */
function experimentIn(args: string[]): { name: string; rest: string[] } | undefined {
  const first = args.findIndex((arg) => !/^-|=|^(?:json|csv)$/i.test(arg));
  const name = args[first]?.toLowerCase() ?? '';
  return experimentNames().includes(name) ? { name, rest: args.toSpliced(first, 1) } : undefined;
}

export async function main(args: string[]): Promise<number> {
  const experiment = experimentIn(args);
  if (experiment) return (await loadExperiment(experiment.name)).main(experiment.rest);

  const { words, options } = parseArguments(args, LAB_OPTIONS, 1);
  const [pattern] = words;
  if (pattern === undefined) {
    if (Object.keys(options).some((option) => option !== 'json')) {
      throw badOption('Name a pattern, as in: npm run lab saga. "npm run lab" lists them.');
    }
    const catalogue = await loadCatalogue();
    if (options.json) printJson(catalogue);
    else print(formatCatalogue(catalogue));
    return 0;
  }

  const plan = planOf(options);
  const isSweep = plan.points.length > 1;
  if (isSweep && (options.report || options.compare)) {
    throw badOption(`A report shows one run. Give ${plan.varied.join(' and ')} one value.`);
  }
  const { symptoms, json, csv, report, compare } = options;
  if (symptoms && (isSweep || json || csv || report || compare))
    throw badOption('symptoms shows one run in the terminal, with no json, csv or report.');
  const withBench =
    options.clock === 'real'
      ? (await import('../../lab/live.ts')).withLiveWorkbench
      : withWorkbench;
  const { reportError } = await withBench(options, async (workbench): Promise<Written> => {
    // Loaded while the first worker starts.
    const [lesson, { showRun, showSweep }] = await Promise.all([
      choosePattern(pattern),
      import('../../lab/show.ts'),
    ]);
    const task = { workbench, lesson, file: chooseFile(lesson, options, 'starter'), options };
    if (lesson.crashTest) return (await import('../../lab/service-run.ts')).showServiceRun(task);
    if (lesson.workload.webhookMethod && options.clock === 'real')
      throw badOption(`Lesson ${lesson.handle} has webhooks, which only the virtual clock sends.`);
    if (!isSweep) return showRun(task, plan.points[0] ?? {});
    await showSweep(task, plan);
    return {};
  });
  return reportError ? 2 : 0;
}
