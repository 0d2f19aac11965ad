import { setTimeout as sleep } from 'node:timers/promises';
import { count } from '../../analysis/format.ts';
import { measure } from '../../analysis/metrics.ts';
import { codePath } from '../../catalog/catalog.ts';
import type { ServerName } from '../../db/engine.ts';
import { openStore, type Store } from '../../db/store.ts';
import { labScenario } from '../../grader/lesson.ts';
import type { Workbench } from '../../grader/workbench.ts';
import type { RunRecord } from '../../record/record.ts';
import { wrap } from '../../report/text.ts';
import type { Runner, RunTask } from '../../runner/runner.ts';
import { ProblemError } from '../../runtime/problem.ts';
import { withCleanup, withWorkbench } from '../../terminal/cleanup.ts';
import { flag, oneOf, parseArguments } from '../../terminal/options.ts';
import { print, printJson } from '../../terminal/output.ts';
import { ProgressBar } from '../../terminal/progress-bar.ts';
import { mapSideBySide } from '../../terminal/side-by-side.ts';
import { list } from '../../terminal/sweep.ts';
import { choosePattern } from '../patterns.ts';
import {
  agrees,
  LATENCY_TOLERANCE,
  PUBLISHED,
  PUBLISHED_SOURCE,
  type PublishedFigure,
  type PublishedRow,
} from '../published.ts';

export const summary = 'Published, simulated and live figures side by side (a server, 4 minutes)';

export const help = [
  'npm run lab compare    repeats the published runs on SQLite, on a server, and live',
  '',
  '  db=mysql|postgres|mysql,postgres  rows=ID,ID  json',
];

const OPTIONS = {
  db: list(oneOf('mysql', 'postgres')),
  rows: list(oneOf(...PUBLISHED.map(({ id }) => id))),
  json: flag,
};

const WAYS = {
  virtualSqlite: 'Virtual SQLite',
  virtualMysql: 'Virtual MySQL',
  liveMysql: 'Live MySQL',
  virtualPostgres: 'Virtual PostgreSQL',
  livePostgres: 'Live PostgreSQL',
};
const WAYS_ON = {
  mysql: { virtual: 'virtualMysql', live: 'liveMysql' },
  postgres: { virtual: 'virtualPostgres', live: 'livePostgres' },
} as const;
/** Two for the rows that take three minutes, and one for all the others. */
const LIVE_LANES = 3;
/** So that one run's start-up and first rush do not slow another's. */
const STAGGER_MS = 5000;

type Way = keyof typeof WAYS;
type Records = Partial<Record<Way, RunRecord>>;

export interface Comparison {
  id: string;
  figures: ({ published: number; differs: Way[] } & Pick<PublishedFigure, 'label' | 'unit'> &
    Partial<Record<Way, number | null>>)[];
}

export async function main(args: string[]): Promise<number> {
  const { options } = parseArguments(args, OPTIONS, 0);
  const chosen = PUBLISHED.filter(({ id }) => options.rows?.includes(id) ?? true);
  const bar = new ProgressBar();
  const { LiveRunner } = await import('../live-runner.ts');
  const records = new Map<string, Records>(chosen.map(({ id }) => [id, {}]));
  for (const db of new Set(options.db ?? (['mysql'] as const))) {
    await withWorkbench({ db }, (server) =>
      withCleanup(openStore('sqlite'), (sqlite) =>
        withCleanup(Promise.resolve(new LiveRunner()), (live) =>
          runAll({ db, server, sqlite, live, records }, chosen, bar),
        ),
      ),
    ).finally(() => bar.clear());
  }
  const rows = chosen.map((row) => compare(row, records.get(row.id) ?? {}));
  if (options.json) printJson({ source: PUBLISHED_SOURCE, rows });
  else if (!process.stdout.isTTY) print(markdownOf(rows));
  else
    print((await import('../../report/markdown.ts')).renderMarkdown(markdownOf(rows).join('\n')));
  return 0;
}

interface Bench {
  db: ServerName;
  server: Workbench;
  sqlite: Store;
  live: Runner;
  /** By row. Each run is added here. */
  records: Map<string, Records>;
}

async function runAll(
  { db, server, sqlite, live, records }: Bench,
  rows: PublishedRow[],
  bar: ProgressBar,
): Promise<void> {
  const ways = WAYS_ON[db];
  let done = 0;
  async function run(way: Way, id: string, task: RunTask): Promise<RunRecord> {
    const store = way === 'virtualSqlite' ? sqlite.address : task.system.store;
    const runner = way === ways.live ? live : server.runner;
    const record = await runner.run({ ...task, system: { ...task.system, store } });
    if (record.problem) throw new ProblemError(record.problem);
    records.set(id, { ...records.get(id), [way]: record });
    bar.update(`${WAYS[way]}: ${id} is done`, ++done, 3 * rows.length);
    return record;
  }

  // The virtual runs keep every core busy, so they are over before the first live one begins.
  const simulated = await mapSideBySide(rows, server.runner.width, async (row) => {
    const lesson = await choosePattern(row.pattern);
    const system = await server.prepare(lesson, codePath(lesson, 'starter'));
    const task = { system, scenario: labScenario(lesson, row.scenario) };
    const { changes } = await run('virtualSqlite', row.id, task);
    await run(ways.virtual, row.id, task);
    return { row, task, lasts: row.scenario.duration ?? changes.at(-1)?.at ?? 0 };
  });

  let turn: Promise<void> = Promise.resolve();
  const longestFirst = simulated.toSorted((a, b) => b.lasts - a.lasts);
  await mapSideBySide(longestFirst, LIVE_LANES, async ({ row, task }) => {
    const mine = turn;
    turn = mine.then(() => sleep(STAGGER_MS));
    await mine;
    await run(ways.live, row.id, task);
  });
}

export function compare({ id, figures }: PublishedRow, records: Records): Comparison {
  const measured = waysIn(records).map((way) => ({
    way,
    metrics: measure(records[way] as RunRecord),
  }));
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

function waysIn(results: Partial<Record<Way, unknown>> = {}): Way[] {
  return (Object.keys(WAYS) as Way[]).filter((way) => way in results);
}

export function markdownOf(rows: Comparison[]): string[] {
  const ways = waysIn(rows[0]?.figures[0]);
  const line = (cells: string[]): string => `| ${cells.join(' | ')} |`;
  const body = rows.flatMap(({ id, figures }) =>
    figures.map((figure, index) => {
      const ours = ways.map((way) => {
        const value = figure[way] ?? null;
        return (
          (value === null ? 'none' : count(value)) + (figure.differs.includes(way) ? ' (!)' : '')
        );
      });
      return line([index === 0 ? id : '', figure.label, count(figure.published), ...ours]);
    }),
  );
  const { title, publisher, setup } = PUBLISHED_SOURCE;
  return [
    line(['Run', 'Figure', 'Published', ...ways.map((way) => WAYS[way])]),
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
