import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Problem } from '../record/record.ts';
import { heartbeat, Slot, Turn } from './heartbeat.ts';

const LIMITS = {
  /** Buffers lie outside the heap, where `--max-old-space-size` does not count them. */
  memoryBytes: 2 * 1024 ** 3,
  /** CPU time between two beats, which does not grow when the machine is busy. */
  serviceSeconds: 10,
  harnessSeconds: 60,
  /** Time without a pulse, and with next to no CPU time. */
  blockedSeconds: 60,
};

const REASONS = {
  'service-spins':
    `The service ran for ${LIMITS.serviceSeconds} s without waiting for anything, and was stopped. ` +
    'Look for an endless loop.',
  'harness-spins':
    `A rule or a provider ran for ${LIMITS.harnessSeconds} s without waiting for anything, and was stopped. ` +
    'Look for an endless loop in the test.',
  'process-blocked':
    `The process was blocked for ${LIMITS.blockedSeconds} s, and was stopped. ` +
    'Look for a synchronous call that never returns, such as Atomics.wait() or reading a pipe.',
};

// It counts its own ticks, not the clock, so that a suspended process is not taken for a blocked one.
const GUARD = `
  const { parent, isChild, limits, heartbeat, report } = require('node:worker_threads').workerData;
  const TICKS_A_SECOND = 10;
  let [beats, pulses, cpuAtBeat, cpuAtPulse, ticks] = [-1, -1, 0, 0, 0];

  function reasonToStop() {
    const { user, system } = process.cpuUsage();
    const cpu = (user + system) / 1e6;
    const turn = Atomics.load(heartbeat, ${Slot.Turn});
    const now = [Atomics.load(heartbeat, ${Slot.Beats}), Atomics.load(heartbeat, ${Slot.Pulses})];
    const hasBeaten = now[0] !== beats || turn === ${Turn.Unwatched};
    if (hasBeaten) cpuAtBeat = cpu;
    if (hasBeaten || now[1] !== pulses) [cpuAtPulse, ticks] = [cpu, 0];
    [beats, pulses] = now;
    if (turn === ${Turn.Service} && cpu - cpuAtBeat > limits.serviceSeconds) return 'service-spins';
    if (cpu - cpuAtBeat > limits.harnessSeconds) return 'harness-spins';
    const seconds = ++ticks / TICKS_A_SECOND;
    if (seconds > limits.blockedSeconds && cpu - cpuAtPulse < seconds / 50) return 'process-blocked';
  }

  setInterval(() => {
    try {
      process.kill(parent, 0);
      const isOrphan = isChild && process.ppid !== parent;
      const reason = reasonToStop();
      if (reason) require('node:fs').writeFileSync(report, reason);
      else if (!isOrphan && process.memoryUsage.rss() < limits.memoryBytes) return;
    } catch {}
    try {
      // If it leads a group, what it has started ends with it.
      process.kill(-process.pid, 'SIGKILL');
    } catch {}
    process.kill(process.pid, 'SIGKILL');
  }, 1000 / TICKS_A_SECOND);`;

const STANDARD_ERROR = 2;

/**
 * Kills this process when `parent` has gone, its memory passes the limit, or its heartbeat stops.
 * The guard has a thread of its own, since an endless loop would keep the main one from noticing.
 * It reports a stopped heartbeat in `folder`, or else on standard error.
 */
export function guardThisProcess(
  parent: number,
  { folder, ...limits }: Partial<typeof LIMITS> & { folder?: string } = {},
): void {
  const workerData = {
    parent,
    isChild: process.ppid === parent,
    limits: { ...LIMITS, ...limits },
    heartbeat,
    report: folder ? guardReportOf(folder, process.pid) : STANDARD_ERROR,
  };
  new Worker(GUARD, { eval: true, execArgv: [], workerData }).unref();
}

export function guardReportOf(folder: string, pid: number): string {
  return join(folder, `guard-${pid}`);
}

/** Why the guard killed a process, if `report` ends with its reason. */
export function problemInReport(report: string): Problem | undefined {
  const [, message] = Object.entries(REASONS).find(([reason]) => report.endsWith(reason)) ?? [];
  return message ? { kind: 'hang', message } : undefined;
}
