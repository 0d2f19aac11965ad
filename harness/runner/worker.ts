import process from 'node:process';
import { clearInterval, setInterval } from 'node:timers';
import { keepSqliteToThisProcess } from '../db/sqlite/file.ts';
import { dataOf, type Problem, type RunData } from '../record/record.ts';
import { guardThisProcess } from '../runtime/guard.ts';
import { beat, pulse, Turn } from '../runtime/heartbeat.ts';
import { BEAT_EVERY_MS } from '../runtime/watchdogs.ts';
import type { World } from '../runtime/world.ts';
import { LocalRunner, type Runner, type RunTask } from './runner.ts';

export type WorkerMessage =
  { pid: number } | { problem: Problem } | { instance: string; text: string };

function tell(message: WorkerMessage): void {
  process.send?.(message);
}

/** The tasks of a worker process, for one world. */
export function serve(
  world: World,
): Pick<Runner, 'tryAll'> & { run(task: RunTask): Promise<RunData> } {
  keepSqliteToThisProcess();
  // A worker that serves several worlds comes here once for each.
  if (process.listenerCount('disconnect') === 0) {
    process.on('disconnect', () => process.exit());
    guardThisProcess(Number(process.env.TXLINGS_PARENT), { folder: process.env.TXLINGS_FOLDER });
  }
  let hasBegun = false;

  function watched<T>(work: () => Promise<T>): Promise<T> {
    hasBegun = false;
    const pulsing = setInterval(pulse, BEAT_EVERY_MS);
    return work().finally(() => {
      clearInterval(pulsing);
      beat(Turn.Unwatched);
    });
  }

  const runner = new LocalRunner(
    {
      onBegin(): void {
        if (!hasBegun) tell({ pid: process.pid });
        hasBegun = true;
      },
      onProblem: (problem) => tell({ problem }),
      onLog: (instance, text) => tell({ instance, text }),
    },
    async () => world,
  );
  return {
    run: (task) => watched(() => runner.run(task).then(dataOf)),
    tryAll: (task) => watched(() => runner.tryAll(task)),
  };
}
