import { Chalk, type ChalkInstance, supportsColor } from 'chalk';
import stringWidth from 'string-width';
import wrapAnsi from 'wrap-ansi';

export const WIDTH = 80;

export const plain: ChalkInstance = new Chalk({ level: 0 });

/** Coloured on a terminal; plain when piped or under NO_COLOR. */
export const colour: ChalkInstance = new Chalk({
  level: process.env.NO_COLOR || !supportsColor ? 0 : supportsColor.level,
});

/** Users' text on one line, with nothing left that a terminal would obey. */
export function printable(text: string): string {
  return text
    .replace(/\s*[\r\n\t]\s*/g, ' ')
    .replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, (char) => {
      return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
    });
}

export function wrap(text: string, indent = 0, width = WIDTH): string[] {
  return wrapAnsi(text, width - indent, { hard: true })
    .split('\n')
    .map((line) => ' '.repeat(indent) + line);
}

/** Wraps text at an indent, with `head` in the margin of its first line. */
export function hanging(head: string, text: string, indent = widthOf(head)): string[] {
  return wrap(text, indent).map((line, row) =>
    row ? line : padEnd(head, indent) + line.slice(indent),
  );
}

export function widthOf(text: string): number {
  return stringWidth(text);
}

/** Cuts uncoloured text to a number of columns. */
export function truncate(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  const chars = [...text].slice(0, width);
  while (chars.length > 0 && widthOf(chars.join('')) >= width) chars.pop();
  return `${chars.join('')}…`;
}

export function padEnd(text: string, width: number): string {
  return text + ' '.repeat(Math.max(0, width - widthOf(text)));
}

export function padStart(text: string, width: number): string {
  return ' '.repeat(Math.max(0, width - widthOf(text))) + text;
}
