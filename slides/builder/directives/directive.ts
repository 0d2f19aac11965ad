import type { Markup } from '../../../harness/report/drawings/markup.ts';
import { type Parsed, type Parser, parseArguments } from '../../../harness/terminal/options.ts';
import { RUN_WORDS, type Run, type Runs } from '../runs.ts';
import { atLine, type Line, wordsOf } from '../source.ts';

export interface Call {
  /** The words after the directive's name. */
  args: string[];
  body: Line[];
  runs: Runs;
  /** The width to draw at, so that text comes out at the theme's size. */
  width: number;
}

export type Directive = (call: Call) => Markup | Promise<Markup>;

type Spec = Record<string, Parser<unknown>>;

export function refuseBody({ body }: Call): void {
  if (body.length > 0)
    throw new Error('This directive takes no lines: leave a blank one under it.');
}

/** For a directive that shows one run, and has these options of its own. */
export async function oneRun<Own extends Spec>(
  call: Call,
  own: Own,
): Promise<Run & { options: Parsed<Own> & Parsed<typeof RUN_WORDS> }> {
  refuseBody(call);
  const { words, options } = parseArguments(call.args, { ...RUN_WORDS, ...own }, 1);
  const run = await call.runs.one(words[0], options as Parsed<typeof RUN_WORDS>);
  return { ...run, options: options as Parsed<Own> & Parsed<typeof RUN_WORDS> };
}

/**
 * For a directive that shows several: a sweep on its own line, or `Label: RUN` on each line under
 * it. Options on the directive's line hold for every run that does not give its own.
 */
export async function groupsOfRuns<Own extends Spec>(
  { args, body, runs }: Call,
  own: Own,
): Promise<{ groups: { label: string; runs: Run[] }[]; options: Parsed<Own> }> {
  const { words, options } = parseArguments(args, { ...RUN_WORDS, ...own }, 1);
  const shared = options as Parsed<typeof RUN_WORDS>;
  const groups = body.length > 0 ? [] : [{ label: '', runs: await runs.sweep(words[0], shared) }];
  for (const { number, text } of body) {
    const group = await atLine(number, async () => {
      const [, label, rest = ''] = /^(.+?):(?:\s+(.*))?$/.exec(text) ?? [];
      if (!label) throw new Error('Write each run as "Label: 1 code=solution".');
      const row = parseArguments(wordsOf(rest), RUN_WORDS, 1);
      return {
        label,
        runs: await runs.sweep(row.words[0] ?? words[0], { ...shared, ...row.options }),
      };
    });
    groups.push(group);
  }
  return { groups, options: options as Parsed<Own> };
}

/** The same as one list, each run labelled by its line and by what its sweep varies. */
export async function labelledRuns<Own extends Spec>(
  call: Call,
  own: Own,
): Promise<{ rows: (Run & { label: string })[]; options: Parsed<Own> }> {
  const { groups, options } = await groupsOfRuns(call, own);
  const rows = groups.flatMap(({ label, runs }) =>
    runs.map((run) => {
      const values = run.varied.map(([name, value]) => `${name}=${value}`);
      return { ...run, label: [label, ...values].filter(Boolean).join(' ') };
    }),
  );
  return { rows, options };
}
