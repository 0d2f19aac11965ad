import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { SystemUnderTest } from '../runtime/world.ts';
import type { Trial } from '../search/explorer.ts';
import type { Schedule } from '../search/schedule.ts';
import type { Runner } from '../search/tasks.ts';
import type { Lesson } from './lesson.ts';

/** Excuses a schedule that the lesson's own solution fails too: its rules or rows may not be made for it. */
export function excuseByReference(
  lesson: Lesson,
  system: SystemUnderTest,
  runner: Runner,
  seed: number,
): Trial['isExcused'] {
  const { root, folder, bases, services } = lesson;
  const file = join(root, 'solutions', folder, 'solution.ts');
  if (!existsSync(file)) return undefined;

  async function prepare(): Promise<SystemUnderTest> {
    const own = await (await import('../runtime/compile.ts')).compile(file);
    return {
      ...system,
      bundles: system.bundles.map((it, index) => (services[index]?.supplied ? it : own)),
    };
  }
  let reference: Promise<SystemUnderTest> | undefined;
  return async (schedule: Schedule) => {
    reference ??= prepare();
    const task = {
      system: await reference,
      bases,
      seed,
      schedules: [schedule],
      wantTargets: false,
    };
    return (await runner.tryAll(task)).some(({ broken }) => broken);
  };
}
