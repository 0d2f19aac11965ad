import { Examination, replayCheck } from '../../grader/examination.ts';
import type { Lesson } from '../../grader/lesson.ts';
import { recordJson } from '../../record/record.ts';
import { DEFAULT_SCENARIO } from '../../record/scenario.ts';
import { pluralOf } from '../../record/workload.ts';
import { failureText, formatFailure } from '../../report/stories.ts';
import { colour, wrap } from '../../report/text.ts';
import { parseSchedule } from '../../search/schedule.ts';
import { withWorkbench } from '../../terminal/cleanup.ts';
import { badOption, suggest } from '../../terminal/options.ts';
import { print, printJson } from '../../terminal/output.ts';
import { reportIfAsked, reportLines } from '../../terminal/report.ts';
import { followOne } from '../../tutor/timeline.ts';
import type { LessonOptions } from '../lesson-options.ts';
import { missedFaultNotice, replayRunner } from '../replaying.ts';

/** Runs one schedule, or one scripted check, and shows all of it. */
export async function replay(
  lesson: Lesson,
  file: string,
  what: string,
  options: LessonOptions,
): Promise<number> {
  const { db, json, seed = DEFAULT_SCENARIO.seed } = options;
  const checks = await lesson.loadChecks();
  const schedule = parseSchedule(what, lesson.space, pluralOf(lesson.workload));
  // A failed search names its schedule, so a name that is both means the base scenario.
  const check =
    typeof schedule === 'string'
      ? checks.find(({ id }) => id === what)
      : replayCheck(what, schedule, lesson, seed);
  if (!check) {
    const ids = checks.map(({ id }) => id);
    throw badOption(
      `Cannot replay: ${schedule}, nor a check (${ids.join(', ')}).${suggest(what, ids)}`,
    );
  }

  const runner = replayRunner(json);
  const { failure, record, subject, written } = await withWorkbench(
    { db, runner },
    async (workbench) => {
      const system = await workbench.prepare(lesson, file);
      const attempt = await new Examination(lesson, system, runner, {
        seed,
        isHeard: true,
      }).attempt(check);
      const harm = { text: attempt.failure?.harm, subject: attempt.subject };
      const run = { workbench, lesson, file, record: attempt.record, harm };
      return { ...attempt, written: await reportIfAsked(run, options) };
    },
  );

  if (json) {
    const message = failure ? failureText(failure) : '';
    const checks = [
      { id: what, title: check.title, status: failure ? 'failed' : 'passed', message },
    ];
    printJson({
      lesson: lesson.number,
      passed: !failure,
      schedules: 1,
      checks,
      record: recordJson(record),
      ...written,
    });
  } else {
    const wanted = options.subject ?? options.order;
    const advice = `This is one schedule. For the verdict: npm run lesson ${lesson.handle}`;
    print([
      ...(record ? followOne(record, { wanted, told: subject }, 'add') : []),
      '',
      ...missedFaultNotice(record),
      ...(failure
        ? [colour.red('✗ Not yet'), ...formatFailure({ ...failure, steps: [] }, colour)]
        : [colour.green('✓ Every rule holds here.'), ...wrap(advice, 2)]),
      ...reportLines(written),
    ]);
  }
  return failure ? 1 : 0;
}
