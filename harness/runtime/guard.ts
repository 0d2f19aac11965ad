import { Worker } from 'node:worker_threads';

/** Buffers lie outside the heap, where `--max-old-space-size` does not count them. */
const MEMORY_LIMIT_BYTES = 2 * 1024 ** 3;

const GUARD = `
  const { parent, isChild, limit } = require('node:worker_threads').workerData;
  setInterval(() => {
    try {
      process.kill(parent, 0);
      const isOrphan = isChild && process.ppid !== parent;
      if (!isOrphan && process.memoryUsage.rss() < limit) return;
    } catch {}
    process.kill(process.pid, 'SIGKILL');
  }, 100);`;

/**
 * Kills this process when `parent` has gone or its memory passes the limit. The guard has a thread
 * of its own, since an endless loop would keep the main one from noticing.
 */
export function guardThisProcess(parent: number, limit = MEMORY_LIMIT_BYTES): void {
  const workerData = { parent, isChild: process.ppid === parent, limit };
  new Worker(GUARD, { eval: true, execArgv: [], workerData }).unref();
}
