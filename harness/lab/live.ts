import type { EngineName } from '../db/store.ts';
import { Workbench } from '../grader/workbench.ts';
import type { LiveRun } from '../live/run.ts';
import { WIDTH } from '../report/text.ts';
import { withCleanup } from '../terminal/cleanup.ts';
import { LiveRunner } from './live-runner.ts';
import { dashboard, snapshotOf } from './views/dashboard.ts';

const DRAW_EVERY_MS = 100;

/** Like `withWorkbench`, but each run is on the real clock, and a terminal shows it as it goes. */
export function withLiveWorkbench<T>(
  { db = 'sqlite' }: { db?: EngineName },
  use: (workbench: Workbench) => Promise<T>,
): Promise<T> {
  const runner = new LiveRunner(process.stderr.isTTY ? draw : undefined);
  return withCleanup(Workbench.open(db, runner, { clock: 'real' }), use);
}

/** Keeps the dashboard on standard error. Returns a function that wipes it. */
function draw(run: LiveRun): () => void {
  const { stderr } = process;
  let height = 0;
  function show(lines: string[]): void {
    const up = height > 0 ? `\x1b[${height}A` : '';
    stderr.write(`\r${up}${lines.map((line) => `${line}\x1b[K\n`).join('')}\x1b[J`);
    height = lines.length;
  }
  const timer = setInterval(() => {
    const lines = dashboard(snapshotOf(run), Math.min(WIDTH, stderr.columns || WIDTH));
    show(lines.slice(0, (stderr.rows || Infinity) - 1));
  }, DRAW_EVERY_MS);
  return () => {
    clearInterval(timer);
    show([]);
  };
}
