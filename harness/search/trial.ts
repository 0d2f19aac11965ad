import { caveatsOf, hasLockWait } from '../record/record.ts';
import { findViolation } from '../record/rule.ts';
import { problemOf } from '../runtime/watchdogs.ts';
import type { SystemUnderTest } from '../runtime/world.ts';
import { type Installation, type Remains, simulate, type Watchers } from '../sim/simulate.ts';
import { UsageError } from '../usage-error.ts';
import { type Ending, endingOf } from './endings.ts';
import { type Bases, isPlain, type Schedule, scenarioOf } from './schedule.ts';
import { jobMomentsOf } from './shapes.ts';
import { type Target, targetsOf } from './targets.ts';

export interface TryTask {
  system: SystemUnderTest;
  bases: Bases;
  seed: number;
  schedules: Schedule[];
  wantTargets?: boolean;
  /** For those whose scenario has no watch of its own. */
  watchMs?: number;
}

/** In place of a broken rule, for code that cannot run. */
export const PROBLEM = '(problem)';

export interface ScheduleResult {
  /** The rule that it broke. */
  broken?: string;
  targets: Target[];
  requests?: number;
  /** Of a run on a plain setting, unless its work is stuck. */
  ending?: Ending;
  /** Of a run with no request: when its jobs take their steps. */
  jobs?: number[];
  /** Of a run whose first fault lasts for a time: how many boundaries were struck. */
  strikes?: number;
  canStop?: boolean;
  drewRandom?: boolean;
  waitedForLock?: boolean;
  /** By their names. */
  caveats?: string[];
}

export interface Explored extends ScheduleResult {
  schedule: Schedule;
}

/** Stops after the first schedule that fails. */
export async function tryAll(
  installation: Installation,
  task: TryTask,
  watchers: Watchers,
): Promise<ScheduleResult[]> {
  const results: ScheduleResult[] = [];
  for (const schedule of task.schedules) {
    results.push(await tryOne(installation, schedule, task, watchers).catch(asBadLesson));
    if (results.at(-1)?.broken) break;
  }
  return results;
}

async function tryOne(
  installation: Installation,
  schedule: Schedule,
  task: TryTask,
  watchers: Watchers,
): Promise<ScheduleResult> {
  const { workload, invariants } = installation.world;
  const scenario = scenarioOf(schedule, { bases: task.bases, workload }, task.seed);
  const { requests, stuck } = scenario;
  const isIdle = schedule.setting.size === 'requests:0';
  // A fault that never ends does its harm with time, and a job shows only when it runs again.
  if (stuck !== requests && !isIdle) scenario.watchMs ??= task.watchMs;
  let remains!: Remains;
  const record = await simulate(installation, scenario, {
    ...watchers,
    onEnd: (it) => (remains = it),
  });
  if (problemOf(record)) return { broken: PROBLEM, requests, targets: [] };
  const violation = findViolation(record, invariants);
  if (violation)
    return { broken: record.breach?.rule ?? violation.invariant.id, requests, targets: [] };
  return {
    requests,
    targets: task.wantTargets ? targetsOf(record, schedule.faults, isPlain(schedule)) : [],
    ending: isPlain(schedule) && stuck === undefined ? endingOf(record, remains) : undefined,
    jobs: isIdle ? jobMomentsOf(record) : undefined,
    strikes:
      schedule.faults[0]?.lastsMs && record.events.filter((it) => 'fault' in it && it.fault).length,
    canStop: remains.canStop,
    drewRandom: remains.drewRandom,
    waitedForLock: hasLockWait(record),
    caveats: caveatsOf(record).map(({ name }) => name),
  };
}

/** It comes out again if the schedule is run for its story. */
function asBadLesson(error: unknown): ScheduleResult {
  if (error instanceof UsageError && error.code === 'bad-lesson')
    return { broken: PROBLEM, targets: [] };
  throw error;
}
