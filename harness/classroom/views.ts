import { plural } from '../analysis/format.ts';
import { groupBy } from '../record/groups.ts';
import { formatCsv } from '../report/csv.ts';
import { type Column, formatTable } from '../report/table.ts';
import {
  colour,
  hanging,
  padStart,
  printable,
  truncate,
  WIDTH,
  widthOf,
  wrap,
} from '../report/text.ts';
import { describeFact } from './facts.ts';
import { type Cell, checksPassed, type Gradebook, type Learner } from './gradebook.ts';

const SHOWN_CHECKS = 8;
const MIN_NAME_WIDTH = 12;

const MARKS = {
  missing: { mark: '-', meaning: 'missing' },
  broken: { mark: '!', meaning: 'cannot run' },
  'too-large': { mark: 'big', meaning: 'too large' },
  'timed-out': { mark: 'slow', meaning: 'was stopped' },
  unavailable: { mark: 'n/a', meaning: 'needs PostgreSQL' },
  error: { mark: '?', meaning: 'the grader failed' },
};

export function formatGradebook(book: Gradebook): string[] {
  const { learners, mostFailed } = book;
  const statuses = new Set<string>(learners.flatMap((it) => it.lessons.map((c) => c.status)));
  const legend = Object.entries(MARKS)
    .filter(([status]) => statuses.has(status))
    .map(([, { mark, meaning }]) => `${mark} ${meaning}`);
  const cells = learners.flatMap((it) => it.lessons);
  if (cells.some((it) => it.untouched && it.status === 'failed')) legend.unshift('· untouched');
  const triers = (lesson: number | string): number =>
    cells.filter((it) => (it.name ?? it.lesson) === lesson && it.checks.length > 0 && !it.untouched)
      .length;
  const failures = mostFailed
    .slice(0, SHOWN_CHECKS)
    .flatMap(({ lesson, name = lesson, id, title, failed }) =>
      hanging(
        `${padStart(`${failed} of ${triers(name)}`, 12)}  `,
        `lesson ${name}, ${id}: ${title}`,
      ),
    );
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? ['', colour.bold(title), ...lines] : [];
  return [
    ...formatMarks(book),
    '',
    ...wrap(colour.dim(['✓ passed', 'n/m checks passed', ...legend].join('   ')), 2),
    ...section('Checks failed most often, of those who tried the lesson', failures),
    ...section('Not graded', learners.flatMap(formatTrouble)),
    ...section('Facts about the code, which change no verdict', learners.flatMap(formatFacts)),
    '',
    `${plural(learners.length, 'learner')}. To repeat this grading, add seed=${book.seed}`,
  ];
}

export function gradebookCsv({ seed, learners }: Gradebook): string {
  const rows = learners.map(({ name, source, passed, lessons }) => {
    const cells = lessons.flatMap((cell) => [
      [`lesson ${cell.name ?? cell.lesson}`, cell.status],
      [`lesson ${cell.name ?? cell.lesson} checks passed`, checksPassed(cell)],
    ]);
    // After `seed`, so that no column of an earlier release moves.
    const remarks = lessons.flatMap((cell) => [
      [`lesson ${cell.name ?? cell.lesson} work`, workOf(cell)],
      [`lesson ${cell.name ?? cell.lesson} note`, noteOf(cell)],
    ]);
    return { name, source, passed, ...Object.fromEntries([...cells, ['seed', seed], ...remarks]) };
  });
  return formatCsv(rows);
}

function workOf({ untouched, status }: Cell): string {
  if (untouched) return 'untouched';
  return status === 'passed' || status === 'failed' ? 'tried' : '';
}

function noteOf({ status, message, facts = [] }: Cell): string {
  return [...(status in MARKS ? [message] : []), ...facts.map(describeFact)].join('; ');
}

function formatMarks({ lessons, learners }: Gradebook): string[] {
  const columns: Column[] = [
    { title: 'lesson', align: 'left' },
    ...lessons.map((lesson, index) => ({
      title: learners[0]?.lessons[index]?.name ?? String(lesson),
    })),
    { title: 'passed' },
  ];
  const passes = lessons.map(
    (_, index) => learners.filter((it) => it.lessons[index]?.status === 'passed').length,
  );
  const table = (label: (learner: Learner) => string): string[] => {
    const rows = learners.map((learner) => [
      label(learner),
      ...learner.lessons.map((cell) => markOf(cell)),
      String(learner.passed),
    ]);
    return formatTable(columns, [...rows, ['passed', ...passes.map(String)]]);
  };
  const rest = Math.max(...table(() => '').map(widthOf)) - 'lesson'.length;
  return table((learner) => {
    const hasNamesake = learners.some((it) => it !== learner && it.name === learner.name);
    const label = hasNamesake ? `${learner.name} (${learner.source})` : learner.name;
    return truncate(printable(label), Math.max(MIN_NAME_WIDTH, WIDTH - rest));
  });
}

function markOf(cell: Cell): string {
  if (cell.status === 'passed') return colour.green('✓');
  if (cell.status === 'failed' && cell.untouched) return colour.dim('·');
  if (cell.status === 'failed') return colour.red(`${checksPassed(cell)}/${cell.checks.length}`);
  return colour.yellow(MARKS[cell.status].mark);
}

/** Cells with the same reason share a line. */
function formatTrouble({ name, lessons, notes }: Learner): string[] {
  const reasonOf = ({ message }: Cell): string =>
    message.replace(/^There is no lessons\/.+\/exercise\.ts\.$/, 'There is no exercise.ts.');
  const ungraded = lessons.filter(({ status }) => status in MARKS);
  const reasons = [...groupBy(ungraded, reasonOf)].map(([reason, cells]) =>
    cells.length === lessons.length && cells.length > 1 ? reason : `${which(cells)}: ${reason}`,
  );
  return under(name, [...reasons, ...notes]);
}

function formatFacts({ name, lessons }: Learner): string[] {
  const facts = lessons.flatMap((cell) => cell.facts?.map((fact) => ({ cell, fact })) ?? []);
  const alike = [...groupBy(facts, ({ fact }) => describeFact(fact))];
  return under(
    name,
    alike.map(([text, group]) => `${which(group.map(({ cell }) => cell))}: ${text}.`),
  );
}

function which(cells: Cell[]): string {
  return `Lesson${cells.length > 1 ? 's' : ''} ${cells.map((it) => it.name ?? it.lesson).join(', ')}`;
}

function under(name: string, texts: string[]): string[] {
  const lines = texts.flatMap((text) => wrap(printable(text), 4));
  return lines.length > 0 ? [...wrap(printable(name), 2), ...lines] : [];
}
