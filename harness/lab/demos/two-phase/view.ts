import { count, ms, plural } from '../../../analysis/format.ts';
import { bar } from '../../../report/plot.ts';
import { formatTable } from '../../../report/table.ts';
import { colour, wrap } from '../../../report/text.ts';
import type { Lock, OrderView } from './observe.ts';
import type { Run, Second, Settings } from './run.ts';
import { SKU } from './shop.ts';
import { type Answers, VIEWS_PER_ORDER } from './traffic.ts';

export const TITLES = { xa: 'Two-phase commit', saga: 'Saga' };

const KILL_POINTS = {
  xa: {
    prepared: 'after XA PREPARE, before it logged a decision',
    decided: 'after it logged its decision, before XA COMMIT',
  },
  saga: {
    prepared: 'after it took the stock, before it confirmed',
    decided: 'after it confirmed, before it answered',
  },
};
const PHASES = { before: 'up', down: 'dead', after: 'back' };
const BAR_WIDTH = 10;

export function formatSetting({ rate, pool, timeout, down }: Settings): string[] {
  return wrap(
    `An order writes to two databases, orders and stock. Process A is killed in the middle of ` +
      `one, and is back after ${down} s. Each second, process B gets ${plural(rate, 'order')} for ` +
      `the same ${SKU} and ${plural(rate * VIEWS_PER_ORDER, 'page view')} of another product. ` +
      `It has a pool of ${pool} for each database, with a timeout of ${ms(timeout)}.`,
  );
}

/** `prefix` is the same in every id, and is left out. */
export function formatRun(run: Run, { kill, pool }: Settings, prefix: string): string[] {
  const { protocol, killed, afterKill, recovery, end } = run;
  const short = (text: string): string => text.replaceAll(prefix, '');
  const order = short(killed.order);
  const branches = afterKill.prepared.map(({ id, branch }) => short(`'${id}', '${branch}'`));
  return [
    '',
    colour.bold(TITLES[protocol]),
    ...wrap(`A (pid ${killed.pid}) got ${killed.signal} ${KILL_POINTS[protocol][kill]}.`, 2),
    '',
    ...entry('XA RECOVER lists', branches),
    ...entry('Locks still held', afterKill.locks.map(describeLock)),
    ...entry(`Readers see ${order} as`, [describeOrder(afterKill.order)]),
    '',
    ...formatSeconds(run.seconds, pool),
    '',
    ...entry("A's recovery", recovery.map(short)),
    ...entry(`${order} ends as`, [describeOrder(end.order)]),
  ];
}

export function formatComparison(runs: Run[]): string[] {
  const whileDown = (run: Run): Second[] => run.seconds.filter(({ phase }) => phase === 'down');
  const total = (seconds: Second[], kind: keyof Answers): number =>
    seconds.reduce((sum, second) => sum + second[kind], 0);
  const rows: Record<string, (run: Run) => number> = {
    'Rows that the dead process kept locked': ({ afterKill }) =>
      afterKill.locks.filter(({ row }) => row !== null).length,
    'Half-done orders that readers saw': ({ afterKill: { order } }) =>
      Number(order.hasStock !== (order.state === 'CONFIRMED')),
    'Orders served while A was dead': (run) => total(whileDown(run), 'orders'),
    'Page views served while A was dead': (run) => total(whileDown(run), 'views'),
    'Pool timeouts': ({ seconds }) => total(seconds, 'timeouts'),
    'Slowest answer, ms': ({ slowestMs }) => slowestMs,
    'At the end: orders confirmed': ({ end }) => end.confirmed,
    '            stock taken': ({ end }) => end.stockTaken,
    '            orders unsettled': ({ end }) => end.unsettled,
    '            branches still prepared': ({ end }) => end.prepared,
  };
  return [
    '',
    colour.bold('Side by side'),
    ...formatTable(
      [{ title: '', align: 'left' }, ...runs.map(({ protocol }) => ({ title: TITLES[protocol] }))],
      Object.entries(rows).map(([label, of]) => [label, ...runs.map((run) => count(of(run)))]),
    ),
    '',
    'How to read it: docs/demos.md',
  ];
}

function formatSeconds(seconds: Second[], pool: number): string[] {
  const alarming = (value: number): string => (value > 0 ? colour.red(count(value)) : '0');
  return formatTable(
    [
      { title: 'second' },
      { title: 'A is', align: 'left' },
      { title: "B's stock\npool in use", align: 'left' },
      { title: 'waiting\nfor a lock' },
      { title: 'waiting for\nthe pool' },
      { title: 'orders\nserved' },
      { title: 'views\nserved' },
      { title: 'timed\nout' },
    ],
    seconds.map((second, index) => [
      String(index + 1),
      PHASES[second.phase],
      `${String(second.inUse).padStart(2)} ${colour.yellow(bar(second.inUse, pool, BAR_WIDTH))}`,
      alarming(second.lockWaits),
      alarming(second.waiting),
      count(second.orders),
      count(second.views),
      alarming(second.timeouts),
    ]),
  );
}

function entry(label: string, lines: string[]): string[] {
  return (lines.length > 0 ? lines : ['nothing']).map(
    (line, index) => `  ${colour.dim((index === 0 ? label : '').padEnd(20))}${line}`,
  );
}

function describeLock({ table, mode, row }: Lock): string {
  return row === null ? `table ${table} (${mode})` : `row ${row} of ${table} (${mode})`;
}

function describeOrder({ state, hasStock }: OrderView): string {
  return `${state ?? 'no order'}, ${hasStock ? 'stock taken' : 'no stock taken'}`;
}
