import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { count, ms } from '../harness/analysis/format.ts';
import { isAvailable, lessonNames } from '../harness/catalog/catalog.ts';
import { colour } from '../harness/report/text.ts';
import { withCleanup } from '../harness/terminal/cleanup.ts';
import { chooseLesson } from '../harness/terminal/lesson-choice.ts';
import { flag, integer, oneOf, parseArguments, text } from '../harness/terminal/options.ts';
import { print, printJson } from '../harness/terminal/output.ts';
import { Baseline } from './baseline.ts';
import { crashTest } from './crash.ts';
import { type Figure, meetsTarget, type Section } from './figure.ts';
import { lab } from './lab.ts';
import { classroom, watch } from './learners.ts';
import { mutants } from './mutants.ts';
import { median } from './process.ts';
import { room } from './room.ts';
import { onServer } from './servers.ts';
import { failingVerdicts, passingVerdicts, testSuite } from './verdicts.ts';

const SECTIONS: Record<string, Section> = {
  failing: failingVerdicts,
  passing: passingVerdicts,
  lab,
  watch,
  class: classroom,
  room,
  mysql: (bench) => onServer('mysql', bench),
  postgres: (bench) => onServer('postgres', bench),
  crash: crashTest,
  tests: testSuite,
  mutants,
};

export async function main(args: string[]): Promise<number> {
  const names = Object.keys(SECTIONS);
  const { words, options } = parseArguments(
    args,
    {
      tries: integer(1, 99),
      lesson: text,
      count: integer(1, 999),
      pairs: integer(0, 9_999_999),
      json: flag,
    },
    names.length,
  );
  const chosen = words.map((word) => oneOf(...names)(word, 'section'));
  const lessons = options.lesson
    ? [chooseLesson(options.lesson)]
    : lessonNames().filter(isAvailable);
  const scratch = mkdtempSync(join(tmpdir(), 'txlings-bench-'));
  const close = async (): Promise<void> => rmSync(scratch, { recursive: true, force: true });

  return withCleanup(Promise.resolve({ close }), async () => {
    const bench = {
      baseline: new Baseline(scratch),
      scratch,
      tries: options.tries ?? 3,
      lessons,
      mutants: options.count ?? 40,
      pairs: options.pairs ?? 500,
    };
    const figures: Figure[] = [];
    for (const name of chosen.length > 0 ? chosen : names) {
      for await (const figure of SECTIONS[name]?.(bench) ?? []) {
        figures.push(figure);
        if (!options.json) print([formatFigure(figure)]);
      }
    }
    const baselineMs = median(bench.baseline.samples);
    const machine = `Node ${process.versions.node}, ${availableParallelism()} cores`;
    if (options.json) printJson({ baselineMs, machine, figures });
    else if (baselineMs) print(['', `An empty vitest run took ${ms(baselineMs)} (${machine}).`]);
    return 0;
  });
}

function formatFigure(figure: Figure): string {
  const { work, value, unit, atMost, atLeast, note = '' } = figure;
  if (value === undefined) return colour.dim(`· ${work}: ${note}`);
  const mark = meetsTarget(figure) ? colour.green('✓') : colour.red('✗');
  const amount = unit === 'x' ? value.toFixed(2) : count(value);
  const ceiling = atMost === undefined ? '' : `≤ ${atMost}`;
  const target = atLeast === undefined ? ceiling : `≥ ${atLeast}`;
  const columns = [work.padEnd(42), amount.padStart(7), unit.padEnd(2), target.padEnd(7)];
  return `${mark} ${columns.join(' ')} ${colour.dim(note)}`.trimEnd();
}
