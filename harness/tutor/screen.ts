import { emitKeypressEvents, type Key } from 'node:readline';
import { colour, WIDTH } from '../report/text.ts';

const CLEAR = '\x1b[H\x1b[2J\x1b[3J';
/** With less room than this, scrolling is easier than turning pages. */
const FEWEST_ROWS = 8;

export function countParts(lines: string[], rows: number): number {
  return lines.length <= rows || rows < FEWEST_ROWS ? 1 : Math.ceil(lines.length / (rows - 2));
}

/** What fits in `rows` lines at this turn of the page. The first part follows the last. */
export function partOf(lines: string[], rows: number, turn: number): string[] {
  const parts = countParts(lines, rows);
  if (parts === 1) return lines;
  const room = rows - 2;
  const index = turn % parts;
  const next = index + 1 < parts ? 'more' : 'the start';
  return [
    ...lines.slice(index * room, (index + 1) * room),
    '',
    colour.bold(`Page ${index + 1} of ${parts}. Press Space for ${next}.`),
  ];
}

/** Infinity off a terminal, and on one that does not know its size. */
export function terminalRows(): number {
  return (process.stdout.isTTY && process.stdout.rows) || Infinity;
}

/** The watch's terminal. Through a pipe it only appends, and still hears keys. */
export class Screen {
  readonly isTerminal = process.stdout.isTTY === true;
  private isBlank = true;

  /** The lines that can be shown without scrolling. The cursor takes one more. */
  get rows(): number {
    return terminalRows() - 1;
  }

  /** `onKey` gets a letter in lower case, a digit, or a name such as 'return'. */
  listen(onKey: (key: string) => void): void {
    const { stdin } = process;
    emitKeypressEvents(stdin);
    if (stdin.isTTY) stdin.setRawMode(true);
    stdin.on('keypress', (_, { name, ctrl }: Key) => {
      // Raw mode turns Ctrl-C and Ctrl-D into keys like any other.
      if (ctrl && (name === 'c' || name === 'd')) onKey('q');
      else if (name && !ctrl) onKey(name === 'enter' ? 'return' : name);
    });
  }

  /** Replaces what is shown. */
  show(lines: string[]): void {
    const rule = this.isBlank ? '' : `\n${colour.dim('═'.repeat(WIDTH))}\n`;
    process.stdout.write(`${this.isTerminal ? CLEAR : rule}${lines.join('\n')}\n`);
    this.isBlank = false;
  }

  append(lines: string[]): void {
    process.stdout.write(`${lines.join('\n')}\n`);
  }

  close(): void {
    if (process.stdin.isTTY) process.stdin.setRawMode(false);
    process.stdin.destroy();
  }
}
