import { url as debuggerUrl } from 'node:inspector';
import type { RunRecord } from '../record/record.ts';
import { colour, printable, wrap } from '../report/text.ts';
import { LocalRunner, type Runner } from '../runner/runner.ts';
import { WorkerRunner } from '../runner/workers.ts';
import { hasMissedFault } from '../runtime/faults.ts';

/** For one run whose output is shown as it happens. */
export function replayRunner(isJson?: boolean): Runner {
  function onLog(instance: string, text: string): void {
    const lines = text.split('\n').flatMap((line) => wrap(`[${instance}] ${printable(line)}`));
    (isJson ? process.stderr : process.stdout).write(`${lines.join('\n')}\n`);
  }
  // A debugger follows this process alone, and the watchdog would take a breakpoint for a hang.
  return debuggerUrl() ? new LocalRunner({ onLog }) : new WorkerRunner(1, onLog);
}

export function missedFaultNotice(record?: RunRecord): string[] {
  if (!record || !hasMissedFault(record)) return [];
  return wrap(colour.yellow('A fault never struck: the code does not cross its boundary.'));
}
