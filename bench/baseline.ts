import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { median, startNode, timeToExit } from './process.ts';

export const VITEST = join(
  dirname(createRequire(import.meta.url).resolve('vitest/package.json')),
  'vitest.mjs',
);

/** How many of the latest samples make the baseline. */
const WINDOW = 5;

/** An empty `vitest run`. It is timed again beside each measurement, as a machine's speed drifts. */
export class Baseline {
  readonly samples: number[] = [];
  private readonly folder: string;

  constructor(scratch: string) {
    this.folder = join(scratch, 'baseline');
    mkdirSync(this.folder);
    writeFileSync(join(this.folder, 'empty.test.js'), "test('empty', () => expect(1).toBe(1));\n");
  }

  /** A time that was just measured, in baselines. */
  async ratioOf(ms: number): Promise<number> {
    do {
      const child = startNode([VITEST, 'run', '--globals'], { cwd: this.folder });
      this.samples.push((await timeToExit(child)).ms);
    } while (this.samples.length < WINDOW);
    return ms / median(this.samples.slice(-WINDOW));
  }
}
