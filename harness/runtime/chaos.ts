import type { RowDelta, RunRecord } from '../record/record.ts';
import { type Chaos, usualDelayAt } from '../record/scenario.ts';
import { changesState, finalStates, stateOfRow, subjectOfRow } from '../record/workload.ts';

/** The scenario's standing trouble, as opposed to faults aimed at one boundary. */
export interface ChaosInjector {
  /** 'db-fail' refuses the write that would make a subject a success. */
  refusesWrite(change: RowDelta): boolean;
  refusesCall(subject: string | undefined, operation?: string): boolean;
  /** How long a provider call takes if it begins now. */
  delay(): number;
}

export function createChaos(
  { scenario, plan, workload }: RunRecord,
  now: () => number,
): ChaosInjector {
  const { chaos, heal = Infinity, slow, chaosProvider, stuck, stuckAt } = scenario;
  const stuckSubjects = new Set(plan.slice(0, stuck).map(({ subject }) => subject));
  const victims = new Set(plan.filter(({ chaotic }) => chaotic).map(({ subject }) => subject));
  const hitsAll = victims.size === plan.length;
  const hits = (kind: Chaos, subject = ''): boolean =>
    chaos === kind && now() < heal && (hitsAll || victims.has(subject));
  const [success] = finalStates(workload);
  return {
    refusesWrite: (change) =>
      changesState(workload, change) &&
      stateOfRow(workload, change.after) === success &&
      hits('db-fail', subjectOfRow(workload, change)),
    refusesCall: (subject = '', operation = '') =>
      (operation === stuckAt && stuckSubjects.has(subject)) ||
      ((!chaosProvider || operation.startsWith(`${chaosProvider}.`)) && hits('ext-fail', subject)),
    delay(): number {
      if (slow && now() >= slow.from && now() < slow.to) return slow.delay;
      return usualDelayAt(scenario, now());
    },
  };
}
