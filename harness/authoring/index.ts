// 'txlings/lesson': all that a lesson needs. docs/adding-a-lesson.md is its manual.
// Workers load manifests, and vitest cannot load there, so the last two functions import it late.
/// <reference types="node" />
import type { TestBench } from './vitest-bench.ts';

export { alarmsOf } from '../analysis/alarms.ts';
export * from '../analysis/format.ts';
export { callsInFlight, instancesOf, levelOf, peak, poolLevels } from '../analysis/levels.ts';
export { type Figure, harmFigure, type Metrics, measure } from '../analysis/metrics.ts';
export { outboxFigures } from '../analysis/outbox.ts';
export { crashScenario } from '../crash/plan.ts';
export * from '../grader/checks.ts';
export { defineCrashLesson, defineLesson, type Manifest } from '../grader/lesson.ts';
export type * from '../record/provider.ts';
export type * from '../record/record.ts';
export { OPERATOR } from '../record/record.ts';
export * from '../record/rule.ts';
export * from '../record/scenario.ts';
export * from '../record/subjects.ts';
export * from '../record/tables.ts';
export type { Mismatch, Workload } from '../record/workload.ts';
export { storyOf } from '../report/stories.ts';
export * from '../runtime/define-provider.ts';
export { LONG_RESTART_MS, OUTAGE_MS, RESTART_MS, STALL_MS } from '../runtime/faults.ts';
export { IdempotencyKeys } from '../runtime/idempotency-keys.ts';
export * from '../runtime/random.ts';
export type { ServiceSpec, World } from '../runtime/world.ts';
export { faultsAt, targetsOf } from '../search/targets.ts';
export * from '../service-api/errors.ts';
export type { TestBench };

/** A file in the `lessons/` folder of the lesson whose manifest has this `import.meta.url`. */
export function lessonFile(manifestUrl: string, name: string): URL {
  return new URL(`../../lessons/${manifestUrl.split('/').at(-2)}/${name}`, manifestUrl);
}

/** Makes what `txlings test` does into vitest tests. Returns a bench for the lesson's own tests. */
export async function testLesson(
  moduleUrl: string,
  options?: { starterHarm?: RegExp },
): Promise<TestBench> {
  return (await import('./vitest-tests.ts')).testLesson(moduleUrl, options);
}

/** Makes each of a lesson's checks a vitest test of the learner's exercise. */
export async function registerChecks(moduleUrl: string): Promise<void> {
  return (await import('./vitest-checks.ts')).registerChecks(moduleUrl);
}
