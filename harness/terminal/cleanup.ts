import { constants } from 'node:os';
import type { EngineName } from '../db/store.ts';
import { Workbench } from '../grader/workbench.ts';
import type { Runner } from '../runner/runner.ts';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Of every resource that is open, outermost first. */
const closers: (() => Promise<void>)[] = [];
let exiting: Promise<never> | undefined;

/** Innermost first, because a resource may live in the one opened before it. */
async function closeAllAndExit(signal: (typeof SIGNALS)[number]): Promise<never> {
  for (let close = closers.at(-1); close; close = closers.at(-1)) await close().catch(() => {});
  return process.exit(128 + constants.signals[signal]);
}

function interrupt(signal: (typeof SIGNALS)[number]): void {
  exiting ??= closeAllAndExit(signal);
}

/** Uses a resource and closes it once, whether `use` returns, throws or meets Ctrl-C. */
export async function withCleanup<Resource extends { close(): Promise<void> }, T>(
  opening: Promise<Resource>,
  use: (resource: Resource) => Promise<T>,
): Promise<T> {
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => {
    closing ??= opening
      .then(
        (resource) => resource.close(),
        () => {},
      )
      .finally(() => closers.splice(closers.indexOf(close), 1));
    return closing;
  };
  if (closers.push(close) === 1) for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    return await use(await opening);
  } finally {
    await close();
    // What an interrupted command throws is only the echo of the interruption.
    await exiting;
    if (closers.length === 0) for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}

export function withWorkbench<T>(
  { db = 'sqlite', runner }: { db?: EngineName; runner?: Runner },
  use: (workbench: Workbench) => Promise<T>,
): Promise<T> {
  return withCleanup(Workbench.open(db, runner), use);
}
