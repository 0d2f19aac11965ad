import { colour, truncate, WIDTH } from '../report/text.ts';

const BAR_WIDTH = 30;

/** One line on standard error that redraws itself. It draws nothing unless that is a terminal. */
export class ProgressBar {
  private drawn = '';

  update(label: string, done: number, total: number): void {
    if (!process.stderr.isTTY) return;
    const share = total > 0 ? Math.min(1, done / total) : 1;
    const filled = Math.round(share * BAR_WIDTH);
    const bar = colour.cyan('█'.repeat(filled)) + colour.dim('░'.repeat(BAR_WIDTH - filled));
    const percent = `${Math.floor(share * 100)}%`.padStart(4);
    this.draw(`${bar} ${percent}  ${truncate(label, WIDTH - BAR_WIDTH - 8)}`);
  }

  clear(): void {
    this.draw('');
  }

  private draw(line: string): void {
    if (line !== this.drawn) process.stderr.write(`\r${line}\x1b[K`);
    this.drawn = line;
  }
}
