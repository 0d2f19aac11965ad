import { setTimeout as sleep } from 'node:timers/promises';
import { count } from '../../analysis/format.ts';
import { measure } from '../../analysis/metrics.ts';
import { withCleanup, withWorkbench } from '../../command/cleanup.ts';
import { flag, oneOf, parseArguments } from '../../command/options.ts';
import { print, printJson } from '../../command/output.ts';
import { ProgressBar } from '../../command/progress-bar.ts';
import { mapSideBySide } from '../../command/side-by-side.ts';
import { list } from '../../command/sweep.ts';
import { openStore, type Store } from '../../db/store.ts';
import { labScenario } from '../../grader/lesson.ts';
import type { Workbench } from '../../grader/workbench.ts';
import { codePath } from '../../lesson/catalog.ts';
import type { RunRecord } from '../../record/record.ts';
import { wrap } from '../../report/text.ts';
import { ProblemError } from '../../runtime/problem.ts';
import type { Runner, RunTask } from '../../search/tasks.ts';
import { choosePattern } from '../patterns.ts';
import {
  agrees,
  LATENCY_TOLERANCE,
  PUBLISHED,
  PUBLISHED_SOURCE,
  type PublishedFigure,
  type PublishedRow,
} from '../published.ts';

export const summary = 'Published, simulated and live figures side by side (MySQL, 4 minutes)';

const OPTIONS = { rows: list(oneOf(...PUBLISHED.map(({ id }) => id))), json: flag };

const WAYS = {
  virtualSqlite: 'Virtual SQLite',
  virtualMysql: 'Virtual MySQL',
  liveMysql: 'Live MySQL',
};
/** Two for the rows that take three minutes, and one for all the others. */
const LIVE_LANES = 3;
/** So that one run's start-up and first rush do not slow another's. */
const STAGGER_MS = 5000;

type Way = keyof typeof WAYS;

export interface Comparison {
  id: string;
  figures: ({ published: number; differs: Way[] } & Pick<PublishedFigure, 'label' | 'unit'> &
    Record<Way, number | null>)[];
}

export async function main(args: string[]): Promise<number> {
  const { options } = parseArguments(args, OPTIONS, 0);
  const chosen = PUBLISHED.filter(({ id }) => options.rows?.includes(id) ?? true);
  const bar = new ProgressBar();
  const { LiveRunner } = await import('../live-runner.ts');
  const rows = await withWorkbench({ db: 'mysql' }, (mysql) =>
    withCleanup(openStore('sqlite'), (sqlite) =>
      withCleanup(Promise.resolve(new LiveRunner()), (live) =>
        runAll({ mysql, sqlite, live }, chosen, bar),
      ),
    ),
  ).finally(() => bar.clear());
  if (options.json) printJson({ source: PUBLISHED_SOURCE, rows });
  else if (!process.stdout.isTTY) print(markdownOf(rows));
  else
    print((await import('../../report/markdown.ts')).renderMarkdown(markdownOf(rows).join('\n')));
  return 0;
}

async function runAll(
  { mysql, sqlite, live }: { mysql: Workbench; sqlite: Store; live: Runner },
  rows: PublishedRow[],
  bar: ProgressBar,
): Promise<Comparison[]> {
  let done = 0;
  async function run(way: Way, id: string, task: RunTask): Promise<RunRecord> {
    const store = way === 'virtualSqlite' ? sqlite.address : task.system.store;
    const runner = way === 'liveMysql' ? live : mysql.runner;
    const record = await runner.run({ ...task, system: { ...task.system, store } });
    if (record.problem) throw new ProblemError(record.problem);
    bar.update(`${WAYS[way]}: ${id} is done`, ++done, 3 * rows.length);
    return record;
  }

  // The virtual runs keep every core busy, so they are over before the first live one begins.
  const simulated = await mapSideBySide(rows, mysql.runner.width, async (row) => {
    const lesson = await choosePattern(row.pattern);
    const system = await mysql.prepare(lesson, codePath(lesson, 'starter'));
    const task = { system, scenario: labScenario(lesson, row.scenario) };
    const virtualSqlite = await run('virtualSqlite', row.id, task);
    const virtualMysql = await run('virtualMysql', row.id, task);
    const lasts = row.scenario.duration ?? virtualSqlite.changes.at(-1)?.at ?? 0;
    return { row, task, lasts, records: { virtualSqlite, virtualMysql } };
  });

  let turn: Promise<void> = Promise.resolve();
  const longestFirst = simulated.toSorted((a, b) => b.lasts - a.lasts);
  const compared = await mapSideBySide(longestFirst, LIVE_LANES, async ({ row, task, records }) => {
    const mine = turn;
    turn = mine.then(() => sleep(STAGGER_MS));
    await mine;
    return compare(row, { ...records, liveMysql: await run('liveMysql', row.id, task) });
  });
  return rows.flatMap((row) => compared.filter(({ id }) => id === row.id));
}

export function compare(
  { id, figures }: PublishedRow,
  records: Record<Way, RunRecord>,
): Comparison {
  const ways = Object.keys(WAYS) as Way[];
  const measured = ways.map((way) => ({ way, metrics: measure(records[way]) }));
  return {
    id,
    figures: figures.map((figure) => {
      const ours = measured.map(({ way, metrics }) => [way, figure.of(metrics) ?? null]);
      return {
        label: figure.label,
        unit: figure.unit,
        published: figure.value,
        ...(Object.fromEntries(ours) as Record<Way, number | null>),
        differs: measured.flatMap(({ way, metrics }) =>
          agrees(figure, figure.of(metrics)) ? [] : way,
        ),
      };
    }),
  };
}

export function markdownOf(rows: Comparison[]): string[] {
  const ways = Object.keys(WAYS) as Way[];
  const line = (cells: string[]): string => `| ${cells.join(' | ')} |`;
  const body = rows.flatMap(({ id, figures }) =>
    figures.map((figure, index) => {
      const ours = ways.map((way) => {
        const value = figure[way];
        return (
          (value === null ? 'none' : count(value)) + (figure.differs.includes(way) ? ' (!)' : '')
        );
      });
      return line([index === 0 ? id : '', figure.label, count(figure.published), ...ours]);
    }),
  );
  const { title, publisher, setup } = PUBLISHED_SOURCE;
  return [
    line(['Run', 'Figure', 'Published', ...Object.values(WAYS)]),
    line(['---', '---', '--:', ...ways.map(() => '--:')]),
    ...body,
    '',
    ...wrap(
      `Times are milliseconds. (!) marks a count that differs from the published one, or a time ` +
        `that is not within ${LATENCY_TOLERANCE * 100}% of it or under its bound. ` +
        `Published: "${title}", ${publisher} (${setup}).`,
    ),
  ];
}
