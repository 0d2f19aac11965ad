import { structuredPatch } from 'diff';
import { wrapCode } from '../report/markdown.ts';
import { colour, WIDTH } from '../report/text.ts';

const PAINTS: Record<string, (text: string) => string> = { '-': colour.red, '+': colour.green };

/** A unified diff from the learner's code to the solution. */
export function formatDiff(mine: string, solution: string, width = WIDTH): string[] {
  const { hunks } = structuredPatch('', '', mine, solution, '', '', { context: 3 });
  if (hunks.length === 0) return ['Your code is the same as the solution.'];
  return [
    colour.red('--- yours'),
    colour.green('+++ the solution'),
    ...hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
      colour.cyan(`@@ -${oldStart},${oldLines} +${newStart},${newLines} @@`),
      ...lines.flatMap((line) => {
        const sign = line.charAt(0);
        const paint = PAINTS[sign] ?? String;
        return wrapCode(line.slice(1), width - 1).map((part) => paint(sign + part));
      }),
    ]),
  ];
}
