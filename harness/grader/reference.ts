import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { SystemUnderTest } from '../runtime/world.ts';
import type { Trial } from '../search/explorer.ts';
import type { Schedule } from '../search/schedule.ts';
import type { Runner } from '../search/tasks.ts';
import type { Lesson } from './lesson.ts';

/**
 * A lesson with no `skipVariations` has not said which bounds it promises, and its rules
 * or rows may not be made for a backlog. It is held to those variations that its own solution passes.
 */
export function excuseByReference(
  lesson: Lesson,
  system: SystemUnderTest,
  runner: Runner,
  seed: number,
): Trial['isExcused'] {
  const { root, folder, bases, services, skipVariations } = lesson;
  const file = join(root, 'solutions', folder, 'solution.ts');
  if (skipVariations || !existsSync(file)) return undefined;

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
