import { codePath } from '../catalog/catalog.ts';
import { type Lesson, labScenario } from '../grader/lesson.ts';
import type { Workbench } from '../grader/workbench.ts';
import type { RunRecord } from '../record/record.ts';
import type { Chaos, Scenario } from '../record/scenario.ts';
import { finalStates } from '../record/workload.ts';
import { withWorkbench } from '../terminal/cleanup.ts';
import { badOption } from '../terminal/options.ts';
import { warn } from '../terminal/output.ts';

/** One run that is measured, not judged. Throws `ProblemError` for code that cannot run. */
export type LabRun = (overrides?: Partial<Scenario>) => Promise<RunRecord>;

/** Compiles the file once, for any number of runs. */
export async function prepareLab(
  workbench: Workbench,
  lesson: Lesson,
  file: string,
): Promise<LabRun> {
  const system = await workbench.prepare(lesson, file);
  const explained = new Set<Chaos>();
  return async (overrides = {}) => {
    const record = await workbench.run(system, labScenario(lesson, overrides));
    const { chaos } = record.scenario;
    if (chaosMissed(record) && !explained.has(chaos)) {
      explained.add(chaos);
      await refuseIfChaosCannotStrike(lesson, chaos);
      warn(`chaos=${chaos} found nothing to refuse in a run, whose figures say nothing of it.`);
    }
    return record;
  };
}

function chaosMissed({ scenario, events }: RunRecord): boolean {
  return scenario.chaos !== 'off' && !events.some((event) => 'chaos' in event && event.chaos);
}

/** The code or the options may have dodged it. If it misses the solution too, it misses the lesson. */
async function refuseIfChaosCannotStrike(lesson: Lesson, chaos: Chaos): Promise<void> {
  const { workload } = lesson;
  // A workbench of its own, since the lab's may be on the real clock.
  const record = await withWorkbench({}, async (workbench) => {
    const system = await workbench.prepare(lesson, codePath(lesson, 'solution'));
    return workbench.run(system, labScenario(lesson, { chaos, heal: undefined }));
  });
  if (!chaosMissed(record)) return;
  const target =
    chaos === 'db-fail'
      ? `the write that makes a row of ${workload.table} ${finalStates(workload)[0]}`
      : 'calls to providers';
  const reason = `It refuses ${target}, and even the solution makes none.`;
  throw badOption(`chaos=${chaos} cannot strike lesson ${lesson.handle}. ${reason}`);
}
