import { fileURLToPath } from 'node:url';
import type { Store } from '../db/store.ts';
import {
  CONTENTION_FAULTS,
  FAULT_KINDS,
  SHUTDOWN_FAULTS,
  WEBHOOK_FAULTS,
} from '../record/scenario.ts';
import { subjectNumbered } from '../record/workload.ts';
import type { SystemUnderTest, WorldSource } from '../runtime/world.ts';
import { DIMENSIONS, VALUES, type ValueName } from '../search/dimensions.ts';
import type { Space } from '../search/space.ts';
import type { Manifest } from './lesson.ts';

// What a lesson on the kit has in place of a crash test's plan and world.

export function spaceOf({ bases, workload, invariants, skipVariations = [] }: Manifest): Space {
  const all = Object.values(bases);
  // What no base has, the lesson's rules and brief may not provide for.
  const canDecline = all.some(({ declined }) => declined?.length);
  const canResend = all.some(({ resend }) => resend === 'after-throw' || resend === 'until-final');
  const isLeftOut = (name: ValueName): boolean =>
    skipVariations.includes(name) ||
    (name in DIMENSIONS.declines && !canDecline) ||
    (name === 'resend' && !canResend);
  return {
    bases,
    kinds: [...FAULT_KINDS, ...SHUTDOWN_FAULTS, ...WEBHOOK_FAULTS, ...CONTENTION_FAULTS],
    values: [...VALUES.keys()].filter((name) => !isLeftOut(name)),
    hasLongFaults: true,
    subject: (number) => subjectNumbered(workload, number),
    dispensable: invariants.flatMap(({ despite = [] }) => despite),
  };
}

export async function compileServices(
  { services }: Manifest,
  source: WorldSource,
  store: Store,
  file: string,
): Promise<SystemUnderTest> {
  const { compile } = await import('../runtime/compile.ts');
  const own = await compile(file);
  const bundles = await Promise.all(
    services.map(({ supplied }) => (supplied ? compile(fileURLToPath(supplied)) : own)),
  );
  return { source, bundles, store: store.address };
}
