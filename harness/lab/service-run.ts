import { labScenario } from '../grader/lesson.ts';
import { colour } from '../report/text.ts';
import { formatTimeline } from '../report/timeline.ts';
import { badOption } from '../terminal/options.ts';
import { print, printJson } from '../terminal/output.ts';
import { reportIfAsked, reportLines, type Written } from '../terminal/report.ts';
import type { LabTask } from './show.ts';

const OPTIONS = ['code', 'file', 'json', 'report'];

/** The lab of a lesson whose exercise is a whole service. Its scenario sets the load, so there is one run to show. */
export async function showServiceRun({
  workbench,
  lesson,
  file,
  options,
}: LabTask): Promise<Written> {
  const stray = Object.entries(options).find(
    ([name, value]) => !OPTIONS.includes(name) && value !== 'postgres',
  );
  if (stray)
    throw badOption(
      `${stray[0]} does not go with lesson ${lesson.handle}, which takes: ${OPTIONS.join(', ')}.`,
    );
  const record = await workbench.run(await workbench.prepare(lesson, file), labScenario(lesson));
  const figures = lesson.figures?.(record) ?? [];
  const written = await reportIfAsked({ lesson, file, record }, options);
  if (options.json) printJson({ figures, ...written });
  else
    print([
      `${colour.bold(lesson.pattern)}: lesson ${lesson.number}, on PostgreSQL and virtual time`,
      '',
      ...formatTimeline(record),
      '',
      ...figures.map(({ label, value }) => `  ${label}: ${colour.bold(value)}`),
      ...reportLines(written),
    ]);
  return written;
}
