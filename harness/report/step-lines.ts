import type { ChalkInstance } from 'chalk';
import { moment } from './row-words.ts';
import type { Step } from './steps.ts';
import { padEnd, padStart, printable, truncate, WIDTH, widthOf, wrap } from './text.ts';

export type StoryLine = Pick<
  Step,
  'at' | 'actor' | 'role' | 'text' | 'source' | 'calledFrom' | 'injected'
>;

const INJECTED = '<- injected';
const MAX_ROLE = 10;
const MAX_FILE_NAME = 14;
const LINES_OF_A_STEP = 2;

/** Lines of time, actor, text and source that fit the terminal. Unless `whole`, a long text is cut. */
export function formatSteps(steps: StoryLine[], chalk: ChalkInstance, whole = false): string[] {
  const widest = (cell: (step: StoryLine) => string): number =>
    steps.reduce((width, step) => Math.max(width, widthOf(cell(step))), 0);
  const timeWidth = widest(({ at }) => moment(at));
  const actorWidth = widest(whoActs);
  const indent = 2 + timeWidth + 1 + actorWidth + 2;
  const room = WIDTH - indent;
  return steps.flatMap((step) => {
    const paint = step.injected ? chalk.yellow : (text: string): string => text;
    const margin = [chalk.cyan(linesOf(step)), step.injected ? paint(INJECTED) : '']
      .filter(Boolean)
      .join(' ');
    const text = printable(step.text);
    const lines = wrap(whole ? text : truncate(text, LINES_OF_A_STEP * room), 0, room).map((line) =>
      paint(line),
    );
    if (margin) {
      const beside = room - widthOf(margin) - 1;
      const last = widthOf(lines.at(-1) ?? '') <= beside ? lines.pop() : '';
      lines.push(`${padEnd(last ?? '', beside)} ${margin}`);
    }
    const time = chalk.dim(padStart(moment(step.at), timeWidth));
    const head = `  ${time} ${padEnd(whoActs(step), actorWidth)}  `;
    return lines.map((line, index) => (index === 0 ? head : ' '.repeat(indent)) + line);
  });
}

/** Explains the first pair of line numbers and the first job without a name, if there are any. */
export function legendOf(steps: StoryLine[]): string | undefined {
  const [, outer, inner] = /:(\d+)>(\d+)$/m.exec(steps.map(linesOf).join('\n')) ?? [];
  const [job, line] = /^job:(\d+)$/m.exec(steps.map(({ role }) => role).join('\n')) ?? [];
  const sentences = [
    outer && `${outer}>${inner} means line ${inner}, called from line ${outer}.`,
    job && `${job} starts at line ${line}.`,
  ];
  return sentences.filter(Boolean).join(' ') || undefined;
}

function whoActs({ actor, role }: StoryLine): string {
  return role ? `${actor} ${truncate(printable(role), MAX_ROLE)}` : actor;
}

/** 'exercise.ts:43>77'. There is no room for two file names, so a caller in another is left out. */
function linesOf({ source, calledFrom }: StoryLine): string {
  if (!source) return '';
  const [file, line] = split(source);
  const [outerFile, outerLine] = split(calledFrom ?? '');
  const outer = outerFile === file ? `${outerLine}>` : '';
  return `${truncate(printable(file), MAX_FILE_NAME)}:${outer}${line}`;
}

function split(source: string): [file: string, line: string] {
  const colon = source.lastIndexOf(':');
  return [source.slice(0, colon), source.slice(colon + 1)];
}
