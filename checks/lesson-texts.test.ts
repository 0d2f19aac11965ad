// The figures that briefs and debriefs print are read from them, and compared with fresh runs.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { diffLines } from 'diff';
import { describe, expect, test } from 'vitest';
import { count, ms } from '../harness/analysis/format.ts';
import { measure } from '../harness/analysis/metrics.ts';
import { outboxFigures } from '../harness/analysis/outbox.ts';
import { useWorkbench } from '../harness/authoring/vitest-bench.ts';
import {
  codePath,
  findLesson,
  isAvailable,
  lessonNames,
  loadLesson,
} from '../harness/catalog/catalog.ts';
import { planOf, RUN_OPTIONS } from '../harness/lab/options.ts';
import { parseArguments } from '../harness/terminal/options.ts';

const bench = useWorkbench();
const read = (...path) => readFileSync(join(...path), 'utf8');

test.each(lessonNames().filter(({ number }) => number <= 12))(
  'brief $number gives the size of the real change',
  (name) => {
    const parts = diffLines(read(codePath(name, 'starter')), read(codePath(name, 'solution')));
    const lines = (kind) => parts.reduce((sum, part) => sum + (part[kind] ? part.count : 0), 0);
    expect(read(name.root, 'lessons', name.folder, 'README.md')).toContain(
      `The reference solution adds ${lines('added')} lines and removes ${lines('removed')}.`,
    );
  },
);

function debriefOf(lesson) {
  const { root, folder } = findLesson(lesson);
  return read(root, 'solutions', folder, 'README.md').replaceAll('`', '');
}

/** The rows of the table whose heading starts so, without their remarks after a comma. */
function tableOf(lesson, heading) {
  const table = debriefOf(lesson)
    .split(/\n{2,}/)
    .find((block) => block.startsWith(`| ${heading}`));
  const cellsOf = (line) => line.slice(2, -2).split(' | ');
  return table
    .trim()
    .split('\n')
    .slice(2)
    .map(cellsOf)
    .map(([label, ...cells]) => [label, ...cells.map((cell) => cell.split(', ')[0])]);
}

/** The figures of the lab run that these words ask for. Later words win. */
async function lab(lesson, ...words) {
  const pairs =
    words
      .join(' ')
      .match(/[a-z-]+=\S+/g)
      ?.map((word) => word.split('=')) ?? [];
  const args = Object.entries(Object.fromEntries(pairs)).map((pair) => pair.join('='));
  const { options } = parseArguments(args, RUN_OPTIONS, 0);
  const { root, folder } = findLesson(lesson);
  const code = options.file ? join(root, 'solutions', folder, options.file) : options.code;
  const record = await bench.lab(lesson, code ?? 'starter', planOf(options).points[0]);
  const own = (await loadLesson(findLesson(lesson))).figures?.(record) ?? [];
  return {
    ...Object.fromEntries(own.map(({ label, value }) => [label, value])),
    ...measure(record),
    outbox: outboxFigures(record),
    requests: record.scenario.requests,
    charges: record.ledger.filter(({ provider }) => provider !== 'mail' && provider !== 'mailer')
      .length,
  };
}

const text = (value) => (typeof value === 'number' ? count(value) : value);
const served = (run) => `${run.ok} of ${run.requests}`;
const rowsLeft = ({ states }) =>
  Object.entries(states)
    .flatMap(([state, total]) => (total ? `${total} ${state}` : []))
    .join() || 'none';

describe('tables with a run in each row', () => {
  test.each([
    ['1', 'Options', (run) => [served(run), run.poolTimeouts, ms(run.response.p99)]],
    ['2', 'Command', (run) => [rowsLeft(run), run.mismatchKinds.chargedNoOrder]],
    ['3', 'Options', (run) => [rowsLeft(run), run.mismatchKinds.chargedButCancelled]],
    [
      '6',
      'npm run lab',
      (run) => [served(run), run.poolTimeouts, run['rollback-only'], run['audit rows']],
    ],
  ])('debrief %s', async (lesson, heading, figuresOf) => {
    const rows = tableOf(lesson, heading);
    expect(rows.length).toBeGreaterThan(1);
    for (const [words, ...cells] of rows)
      expect([words, ...figuresOf(await lab(lesson, words)).map(text)]).toEqual([words, ...cells]);
  });
});

const BOTH = ['code=starter', 'code=solution'];
const own = (...labels) => labels.map((label) => (run) => run[label]);
/** For a row that runs under more options than its column. */
const under = (words, figure) => Object.assign(figure, { words });

describe('tables with a run in each column', () => {
  const REDRIVE = [...BOTH, 'code=solution heal=10m', 'file=redriven.ts heal=10m'];
  const LOSSES = 'chaos=db-fail duration=5m';
  test.for([
    [
      '4',
      'npm run lab',
      BOTH,
      [
        (run) => ms(run.response.p99),
        (run) => ms(run.completion.avg),
        (run) => ms(run.completion.max),
        under('chaos=db-fail every=2 duration=180000', (run) => run.states.CONFIRMED),
      ],
    ],
    [
      '5',
      'npm run lab',
      BOTH,
      [
        ...own('ok', 'poolTimeouts'),
        (run) => ms(run.response.p99),
        under('chaos=ext-fail heal=30000', (run) => `${run.mismatchKinds.mailLost} of ${run.ok}`),
      ],
    ],
    [
      '7',
      'npm run lab',
      REDRIVE,
      [
        ...own('parcels'),
        (run) => run.outbox.retries,
        (run) => run.outbox.deadLetters,
        ...own('tickets'),
        (run) => run.outbox.depth,
        (run) => `${Math.round(run.outbox.oldestAgeMs / 1000)} s`,
      ],
    ],
    [
      '8',
      'npm run lab',
      BOTH,
      own('extra copies', 'units counted', 'overpaid customers', 'redeliveries'),
    ],
    [
      '9',
      'npm run lab',
      BOTH,
      [
        ...own('missing units'),
        under(LOSSES, (run) => run['missing units']),
        under(LOSSES, (run) => run.mismatchKinds.chargedButCancelled),
      ],
    ],
    [
      '9',
      '| Choreographed',
      ['code=solution', 'file=orchestrated.ts'],
      [
        (run) => `${run.states.CONFIRMED} and ${run['missing units']}`,
        ...own('messages'),
        under('chaos=db-fail', (run) => run.messages),
        (run) => ms(run.completion.avg),
        under('chaos=db-fail duration=20s', (run) =>
          Object.keys(run.states).find((it) => run.states[it] === 45),
        ),
      ],
    ],
    ['10', 'npm run lab', BOTH, own('poolTimeouts', 'mismatches', 'earlier charges to refund')],
    ['11', 'npm run lab', BOTH, own('events sent', 'paid but locked out')],
    ['12', 'npm run lab', BOTH, own('charges', 'receipts', 'orders on disk')],
  ])('debrief %s: %s', async ([lesson, heading, columns, figures], { skip }) => {
    skip(!isAvailable(findLesson(lesson)), 'it needs PostgreSQL');
    const rows = tableOf(lesson, heading);
    // Rows beyond those measured hold words.
    expect(rows.slice(figures.length).flat().join()).not.toMatch(/\d/);
    for (const [index, figure] of figures.entries()) {
      const [label, ...cells] = rows[index];
      const measured = [];
      for (const words of columns)
        measured.push(text(figure(await lab(lesson, words, figure.words))));
      expect([label, ...measured]).toEqual([label, ...cells]);
    }
  });
});

describe('figures in sentences', () => {
  const RETRIED = 'file=../06-propagation/retried-transaction.ts requests=1 chaos=db-fail heal=4s';
  test.each([
    ['6', ['2', RETRIED], (run) => `has ${run.states.CONFIRMED} order and ${run.charges} charges`],
    ['8', ['8', 'instances=1'], (run) => `the starter counts ${run['units counted']},`],
    ['8', ['8'], (run) => `The other ${run.outbox.retries} came from the shop`],
  ])('debrief %s, from lab %j', async (lesson, words, sentenceOf) => {
    expect(debriefOf(lesson)).toContain(sentenceOf(await lab(...words)));
  });
});
