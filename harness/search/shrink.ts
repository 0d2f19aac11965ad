import type { Fault } from '../record/scenario.ts';
import { nameOf, type Setting, wordsOf } from './dimensions.ts';
import { MINUTE_MS } from './extents.ts';
import type { Schedule } from './schedule.ts';
import type { Explored } from './trial.ts';

/** Returns the first of these schedules that fails as the original does. */
type FirstToFail = (schedules: Schedule[]) => Promise<Explored | undefined>;

/** Lowers one dimension after another, until none can be lowered without the failure going too. */
export async function shrink(run: Explored, base: string, first: FirstToFail): Promise<Explored> {
  const { schedule, requests = 1 } = run;
  const { setting, faults } = schedule;
  const isAmongOthers = !!(setting.arrivals ?? setting.size);
  const lowered = faults.flatMap((fault, index) =>
    plainerFaults(fault, isAmongOthers).map((it) => faults.with(index, { ...fault, ...it })),
  );
  const plainer = await first([
    ...faults.map((_, index) => ({ ...schedule, faults: faults.toSpliced(index, 1) })),
    ...plainerSettings(setting, requests).map((it) => ({ ...schedule, setting: it })),
    ...lowered.map((it) => ({ ...schedule, faults: it })),
    ...(schedule.base === base || faults.length + wordsOf(setting).length === 0
      ? []
      : [{ ...schedule, base }]),
  ]);
  return plainer ? shrink(plainer, base, first) : run;
}

function plainerSettings(setting: Setting, requests: number): Setting[] {
  const { arrivals, size, ...others } = setting;
  // Stuck work has no meaning without those who come behind it.
  const counts = size || (arrivals && nameOf(arrivals) !== 'stuck') ? below(requests) : [];
  return [
    ...(arrivals || size ? [others] : []),
    ...Object.entries(others).flatMap(([it, word]) =>
      word ? { ...setting, [it]: undefined } : [],
    ),
    ...counts.map((it) => ({ ...setting, size: `requests:${it}` })),
    ...(arrivals && (size || arrivals === 'rush' || arrivals === 'trickle')
      ? [{ ...others, size: `requests:${requests}` }]
      : []),
  ];
}

function plainerFaults(fault: Fault, isAmongOthers: boolean): Partial<Fault>[] {
  const { kind, occurrence, times, lastsMs, sameValues } = fault;
  const isEndless = occurrence === 'every';
  const first = isEndless ? 1 : occurrence;
  const counts = times ? below(times) : lastsMs || isEndless ? [1, 2, 3] : [];
  const minutes = lastsMs ? below(lastsMs / MINUTE_MS) : isEndless ? [10] : [];
  // Among several subjects, another's use of the step comes sooner.
  const uses = isAmongOthers ? below(first) : [];
  const once = { occurrence: first, lastsMs: undefined };
  return [
    ...(sameValues ? [{ sameValues: undefined }] : []),
    ...(kind.startsWith('long-') ? [{ kind: kind.slice('long-'.length) as Fault['kind'] }] : []),
    ...counts.map((it) => ({ ...once, times: it > 1 ? it : undefined })),
    ...minutes.map((it) => ({ occurrence: first, lastsMs: it * MINUTE_MS })),
    ...uses.map((it) => ({ occurrence: it })),
  ];
}

/** From 1, so that a few steps reach a small number and halving a large one. */
function below(limit: number): number[] {
  const near = limit <= 10 ? [limit - 1] : [];
  return [...new Set([1, 2, 3, limit >> 1, ...near])].filter((it) => it >= 1 && it < limit);
}
