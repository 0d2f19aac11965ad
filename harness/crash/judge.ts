import { count } from '../analysis/format.ts';
import { beat, Turn } from '../runtime/heartbeat.ts';
import type { Answer, BuiltInRule } from './api.d.ts';
import { tryRule } from './rule-trial.ts';
import type { Run } from './run.ts';

/** Judges a crash test's rules while the clock stands still, and keeps `record.breach` true. */
export class Judge {
  readonly responses: Answer[] = [];
  readonly ledgers: Record<string, unknown[]> = {};
  /** Something has been committed, or has happened at a provider. */
  private hasChanged = false;
  private isDue = false;
  private judging?: Promise<void>;

  constructor(private readonly run: Run) {}

  changed(): Promise<void> {
    this.hasChanged = true;
    return this.judge();
  }

  /** Resolves when nothing is left to judge. */
  judge(): Promise<void> {
    const { simulation, contexts } = this.run;
    this.isDue = true;
    this.judging ??= simulation.clock.hold(
      contexts.outside(() => this.judgeWhileDue()).catch((error: unknown) => this.run.fail(error)),
    );
    return this.judging;
  }

  /** Returns false if the crash test has switched it off. */
  breakBuiltIn(rule: BuiltInRule, harm: string): boolean {
    if (this.run.test.allow?.includes(rule)) return false;
    if (!this.run.simulation.pacer.isOver) this.end(rule, harm);
    return true;
  }

  /** Ends the run with this rule broken, unless another was first. */
  end(rule: string, harm: string): void {
    const { record, pacer, clock } = this.run.simulation;
    if (record.breach?.at === undefined) record.breach = { rule, harm, at: clock.now() };
    pacer.end();
  }

  private async judgeWhileDue(): Promise<void> {
    const { simulation, scenarioName } = this.run;
    // Not at once: whoever asked may be in the middle of a change.
    await Promise.resolve();
    beat(Turn.Harness);
    try {
      while (this.isDue && scenarioName && simulation.record.breach?.at === undefined) {
        this.isDue = false;
        await this.judgeAlways();
        await this.judgeEventually();
      }
    } finally {
      this.judging = undefined;
    }
  }

  private async judgeAlways(): Promise<void> {
    for (const [name, rule] of Object.entries(this.run.test.always ?? {})) {
      const { how, readResponses } = await tryRule(this.run, name, rule);
      // It need not hold of the rows that a run starts from.
      if (how === undefined || !(this.hasChanged || readResponses)) continue;
      return this.end(name, `The rule "${name}" broke${how}`);
    }
  }

  private async judgeEventually(): Promise<void> {
    const { record, pacer, clock } = this.run.simulation;
    const { stuck, faults, withinMs = 0 } = record.scenario;
    // Under a fault that never ends, nothing can be expected to finish.
    if (stuck || record.breach?.at !== undefined) return;
    const held = !record.breach;
    for (const [name, rule] of Object.entries(this.run.test.eventually ?? {})) {
      const { how } = await tryRule(this.run, name, rule);
      if (how === undefined) continue;
      if (record.breach?.at !== undefined) return;
      if (held && clock.now() > pacer.deadline)
        return this.end(name, `The rule "${name}" held, and later broke${how}`);
      const since = faults.length > 0 ? 'the last fault' : 'the last request, with no fault';
      record.breach = {
        rule: name,
        harm: `The rule "${name}" did not hold ${count(withinMs / 1000)} s after ${since}${how}`,
      };
      return;
    }
    if (record.breach?.at === undefined) record.breach = undefined;
  }
}
