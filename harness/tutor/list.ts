import type { Lesson } from '../grader/lesson.ts';
import { colour, padEnd, truncate, WIDTH, widthOf, wrap } from '../report/text.ts';
import type { Progress, Standing } from '../workspace/progress.ts';

const LOOKS: Record<Standing, { mark: string; note: string }> = {
  passed: { mark: colour.green('✓'), note: colour.green('passed') },
  changed: { mark: colour.yellow('~'), note: colour.yellow('changed since its pass') },
  started: { mark: colour.yellow('~'), note: colour.yellow('started') },
  unavailable: { mark: colour.dim('-'), note: colour.dim('needs PostgreSQL') },
  new: { mark: colour.dim('·'), note: '' },
};

/** The summaries are left out if they would make it longer than `rows`. */
export function formatList(lessons: Lesson[], progress: Progress, rows = Infinity): string[] {
  const standings = lessons.map((lesson) => progress.standing(lesson));
  const done = standings.filter((standing) => standing === 'passed').length;
  const slugWidth = Math.max(...lessons.map(({ slug }) => slug.length));
  const indent = slugWidth + 8;
  const top = [colour.bold(`txlings: ${done} of ${lessons.length} lessons done`), ''];
  const entries = lessons.map(({ number, slug, title, summary }, index) => {
    const { mark, note } = LOOKS[standings[index] ?? 'new'];
    const name = `${mark} ${String(number).padStart(2)}  ${padEnd(slug, slugWidth)}`;
    const heading = colour.bold(truncate(title, WIDTH - indent - widthOf(note) - 2));
    return [`${name}  ${heading}  ${note}`.trimEnd(), ...wrap(colour.dim(summary), indent)];
  });
  const whole = [...top, ...entries.flat()];
  return whole.length <= rows ? whole : [...top, ...entries.flatMap((lines) => lines.slice(0, 1))];
}

export function listJson(lessons: Lesson[], progress: Progress): object {
  return {
    lessons: lessons.map((lesson) => {
      const { number, slug, title, summary } = lesson;
      const status = progress.standing(lesson);
      return { lesson: number, slug, title, summary, status, passed: status === 'passed' };
    }),
    next: progress.nextUnfinished(lessons)?.number ?? null,
  };
}
