import { plural } from '../analysis/format.ts';
import type { CheckHeading } from '../grader/checks.ts';
import type { Lesson } from '../grader/lesson.ts';
import { groupBy } from '../record/groups.ts';
import { type Content, type Markup, markup } from '../report/drawings/markup.ts';
import { printable } from '../report/text.ts';
import type { Attendee } from './roster.ts';

/** What the board knows of a lesson. Titles come from here, and never from a learner. */
export interface Outline extends Pick<Lesson, 'folder' | 'number' | 'title' | 'steps'> {
  checks: CheckHeading[];
}

interface Placed extends Attendee {
  lesson?: Outline;
  check?: CheckHeading;
  /** Rises as a learner goes through the workshop. */
  order: number;
  stage: string;
}

const MINUTE_MS = 60_000;
const STUCK_MINUTES = 10;
const ANY_FAILURE = 'Which is the first step of the story that should not have happened?';
/** Beyond this many learners, a row shows only those who have waited longest. */
const ROOMY_CLASS = 30;
const FEWEST_IN_A_ROW = 3;

/** The part of the page that changes. With `showsNames` false, no name is in it. */
export function drawBoard(attendees: Attendee[], lessons: Outline[], showsNames: boolean): Markup {
  if (attendees.length === 0) return markup`<p class="empty">Nobody has joined yet.</p>`;
  const placed = attendees
    .map((attendee) => place(attendee, lessons))
    .sort((a, b) => a.order - b.order || Number(a.isAway) - Number(b.isAway) || byWait(a, b));
  const rows = [...groupBy(placed, ({ order }) => order).values()];
  const most =
    placed.length > ROOMY_CLASS
      ? Math.max(FEWEST_IN_A_ROW, Math.floor(ROOMY_CLASS / rows.length))
      : Infinity;
  const body = rows.map((row, index) => {
    const { lesson, stage } = row[0] as Placed;
    const isFirst = lesson && rows[index - 1]?.[0]?.lesson !== lesson;
    const more = row.length > most && markup`<li class="more">and ${row.length - most} more</li>`;
    return markup`<tr class="${isFirst && 'first'}"><th class="lesson">${isFirst && `${lesson.number}. ${lesson.title}`}</th><th class="stage">${stage}</th><td class="count">${row.length}</td><td><ul>${row.slice(0, most).map((it) => chip(it, showsNames))}${more}</ul></td></tr>`;
  });
  return markup`${holdUp(placed)}<table><tbody>${body}</tbody></table>`;
}

function place(attendee: Attendee, lessons: Outline[]): Placed {
  const { position } = attendee;
  const index = lessons.findIndex(({ folder }) => folder === position?.lesson);
  const lesson = lessons[index];
  if (!position) return { ...attendee, order: -1, stage: 'Not started' };
  if (!lesson) return { ...attendee, order: lessons.length * 100, stage: 'Another lesson' };
  if (position.status === 'passed')
    return { ...attendee, lesson, order: index * 100 + 99, stage: 'Passed' };
  const check = lesson.checks.find(({ id }) => id === position.check);
  const reached = position.status === 'searching' ? lesson.checks.at(-1) : check;
  const step = reached?.step ?? 1;
  const stage = lesson.steps ? `Step ${step} of ${lesson.steps.length}` : 'Working';
  return { ...attendee, lesson, check, order: index * 100 + step, stage };
}

function minutesOf({ position, isAway }: Attendee): number | undefined {
  if (isAway || !position || !['failing', 'broken'].includes(position.status)) return undefined;
  return Math.floor(position.failingMs / MINUTE_MS);
}

function byWait(a: Attendee, b: Attendee): number {
  return (minutesOf(b) ?? -1) - (minutesOf(a) ?? -1) || a.number - b.number;
}

function chip(attendee: Attendee, showsNames: boolean): Markup {
  const { name, number, position, isAway } = attendee;
  const minutes = minutesOf(attendee);
  const isStuck = minutes !== undefined && minutes >= STUCK_MINUTES;
  const facts = [
    isAway && 'away',
    minutes !== undefined && `${isStuck ? '▲ ' : ''}${minutes} min`,
    !isAway && position?.status === 'broken' && 'does not run',
    !isAway && position?.status === 'searching' && 'searching',
    position && position.hints > 0 && plural(position.hints, 'hint'),
    position?.status === 'passed' && `${position.passed} done`,
  ].filter(Boolean);
  const look = isAway ? 'away' : isStuck ? 'stuck' : position?.status;
  return markup`<li class="learner ${look}"><bdi>${showsNames ? printable(name) : `Learner ${number}`}</bdi><span>${facts.join(', ')}</span></li>`;
}

/** The check at which most learners stand. Of equals, the earliest in the workshop. */
function holdUp(placed: Placed[]): Content {
  const held = largestGroup(
    placed.filter((it) => it.check && minutesOf(it) !== undefined),
    ({ check }) => check,
  );
  const { lesson, check } = held[0] ?? {};
  if (!lesson || !check) return markup`<section id="hold-up"><h2>Nobody is held up.</h2></section>`;
  const questions = held.flatMap(({ position }) => position?.question ?? []);
  const question = check.question ?? largestGroup(questions, String)[0] ?? ANY_FAILURE;
  const present = placed.filter(({ isAway }) => !isAway).length;
  return markup`<section id="hold-up"><h2><b>${held.length} of ${present}</b> are at lesson ${lesson.number}: ${check.title}</h2><p>${printable(question)}</p></section>`;
}

function largestGroup<Item>(items: Item[], keyOf: (item: Item) => unknown): Item[] {
  return [...groupBy(items, keyOf).values()].sort((a, b) => b.length - a.length)[0] ?? [];
}
