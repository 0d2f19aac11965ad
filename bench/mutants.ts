import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { plural } from '../harness/analysis/format.ts';
import { codePath, loadLesson } from '../harness/catalog/catalog.ts';
import type { ExamOptions } from '../harness/grader/examination.ts';
import { grade } from '../harness/grader/grade.ts';
import type { Lesson } from '../harness/grader/lesson.ts';
import { Workbench } from '../harness/grader/workbench.ts';
import type { Bench, Figure } from './figure.ts';
import { type Mutant, mutantsOf } from './mutate.ts';

/** Why each mutant that passes is harmless, by lesson and by the mutant's name. */
const REASONS: Record<string, Record<string, string>> = JSON.parse(
  readFileSync(new URL('survivors.json', import.meta.url), 'utf8'),
);
const RANDOM_SCHEDULES = 100;

type Fate = 'rejected' | 'rejected by deep alone' | 'passed';

/** Grades small changes to each reference solution, which measures the grader itself. */
export async function* mutants(bench: Bench): AsyncGenerator<Figure> {
  const workbench = await Workbench.open('sqlite');
  try {
    for (const name of bench.lessons) {
      if (name.crashTest)
        yield { work: `lesson ${name.number}, mutants`, unit: '', note: 'not run on SQLite' };
      else yield* mutantsOfLesson(await loadLesson(name), workbench, bench);
    }
  } finally {
    await workbench.close();
  }
}

async function* mutantsOfLesson(
  lesson: Lesson,
  workbench: Workbench,
  bench: Bench,
): AsyncGenerator<Figure> {
  const all = mutantsOf(readFileSync(codePath(lesson, 'solution'), 'utf8')).slice(0, bench.mutants);
  const file = join(bench.scratch, 'mutant.ts');
  const failingCheck = async (options: Partial<ExamOptions>): Promise<string | undefined> => {
    const { verdict } = await grade(workbench, lesson, file, { seed: 1, ...options });
    return verdict.checks.find(({ failure }) => failure)?.id;
  };

  // A deep search begins with the default one, so what passes it need not be graded twice.
  async function fateOf({ source }: Mutant): Promise<Fate> {
    writeFileSync(file, source);
    const failed = await failingCheck({
      deep: { schedules: RANDOM_SCHEDULES, pairs: bench.pairs },
    });
    if (!failed) return 'passed';
    return failed !== 'search' || (await failingCheck({})) ? 'rejected' : 'rejected by deep alone';
  }

  let [harmless, missed, unread] = [0, 0, 0];
  for (const mutant of all) {
    const fate = await fateOf(mutant);
    if (fate === 'rejected') continue;
    if (fate === 'passed' && REASONS[lesson.slug]?.[mutant.name]) harmless++;
    else {
      if (fate === 'passed') unread++;
      else missed++;
      const work = `lesson ${lesson.number}, line ${mutant.line}, ${mutant.name}`;
      yield { work, unit: '', note: fate };
    }
  }
  const work = `lesson ${lesson.number}, mutants`;
  const note = `${all.length - harmless - missed - unread} rejected, ${plural(harmless, 'harmless survivor')}`;
  yield { work, value: all.length, unit: '', atLeast: 40, note };
  yield { work: `${work} that only deep rejects`, value: missed, unit: '', atMost: 0 };
  yield { work: `${work} that pass unexplained`, value: unread, unit: '', atMost: 0 };
}
