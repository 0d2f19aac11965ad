import { count } from '../analysis/format.ts';
import { beat, Turn } from '../runtime/heartbeat.ts';
import type { Answer, BuiltInRule } from './api.d.ts';
import { type Moment, tryRule } from './rule-trial.ts';
import type { Run } from './run.ts';
import { mistake } from './validation.ts';

/** Each takes a connection to the server. */
const MAX_POSTPONED = 30;

/** Judges a crash test's rules while the clock stands still, and keeps `record.breach` true. */
export class Judge {
  readonly responses: Answer[] = [];
  readonly ledgers: Record<string, unknown[]> = {};
  /** The `eventually` rules and the scenario's own assertions are in force. */
  expectsProgress = true;
  /** Something has been committed, or has happened at a provider. */
  private hasChanged = false;
  private isDue = false;
  private mayRetry = false;
  private judging?: Promise<void>;
  /** Moments whose rules must wait for a locked table, oldest first. Each keeps a snapshot. */
  private readonly postponed: Moment[] = [];
  private blockedRule = '';

  constructor(private readonly run: Run) {
    run.onDispose(() => {
      for (const { reader } of this.postponed.splice(0)) reader.destroy();
    });
  }

  changed(): Promise<void> {
    this.hasChanged = true;
    return this.judge();
  }

  /** Resolves when nothing is left that can be judged now. */
  judge(): Promise<void> {
    this.isDue = true;
    return this.work();
  }

  /** The work may now be left undone for good. The run is watched as if its callers had finished. */
  waiveProgress(): void {
    const { record, pacer } = this.run.simulation;
    this.expectsProgress = false;
    if (!this.isDecided) record.breach = undefined;
    pacer.answered(true);
  }

  /** A transaction may have ended. */
  locksFreed(): Promise<void> | undefined {
    return this.postponed.length > 0 ? this.work() : undefined;
  }

  /** TRUNCATE empties a table for every snapshot, however old. */
  truncated(): void {
    if (this.postponed.length > 0) this.giveUp('and has now emptied it with TRUNCATE');
  }

  /** The run is over. `freeLocks` rolls back the transactions that are still open. */
  async finish(freeLocks: () => Promise<void>): Promise<void> {
    // With no fault, a rule that has not held at any time is broken.
    this.hasChanged ||= this.run.simulation.record.scenario.faults.length === 0;
    await this.judge();
    if (this.postponed.length === 0) return;
    await freeLocks();
    await this.work();
    if (this.postponed.length > 0 && !this.isDecided) this.giveUp('to the end of the run');
  }

  /** Returns false if the crash test has switched it off. */
  breakBuiltIn(rule: BuiltInRule, harm: string): boolean {
    if (this.run.test.allow?.includes(rule)) return false;
    if (!this.run.simulation.pacer.isOver) this.end(rule, harm);
    return true;
  }

  /** Ends the run with this rule broken, unless another was first. */
  end(rule: string, harm: string, at = this.run.simulation.clock.now()): void {
    const { record, pacer } = this.run.simulation;
    if (!this.isDecided) record.breach = { rule, harm, at };
    pacer.end();
  }

  private get isDecided(): boolean {
    return this.run.simulation.record.breach?.at !== undefined;
  }

  private work(): Promise<void> {
    const { simulation, contexts } = this.run;
    this.mayRetry = true;
    this.judging ??= simulation.clock.hold(
      contexts.outside(() => this.judgeWhileDue()).catch((error: unknown) => this.run.fail(error)),
    );
    return this.judging;
  }

  private async judgeWhileDue(): Promise<void> {
    const { postponed } = this;
    // Not at once: whoever asked may be in the middle of a change.
    await Promise.resolve();
    beat(Turn.Harness);
    try {
      while (this.mayRetry && this.run.scenarioName && !this.isDecided) {
        const { isDue } = this;
        this.isDue = this.mayRetry = false;
        while (postponed[0] && (await this.judgeAt(postponed[0])))
          postponed.shift()?.reader.destroy();
        if (isDue) await this.judgeNow();
      }
    } finally {
      this.judging = undefined;
    }
  }

  private async judgeNow(): Promise<void> {
    const { simulation, project } = this.run;
    const now: Moment = {
      at: simulation.clock.now(),
      hasChanged: this.hasChanged,
      isPastDeadline: simulation.clock.now() > simulation.pacer.deadline,
      ledgers: Object.fromEntries(
        Object.entries(this.ledgers).map(([name, it]) => [name, [...it]]),
      ),
      responses: [...this.responses],
      reader: project.database.reader,
    };
    if (this.postponed.length === 0 && (await this.judgeAt(now))) return;
    if (this.postponed.length === MAX_POSTPONED)
      return this.giveUp(`through ${MAX_POSTPONED} commits, ledger entries and responses`);
    const reader = await project.database.openReader();
    this.postponed.push({ ...now, reader });
    await reader.freeze().catch((error: unknown) => this.run.fail(project.database.explain(error)));
  }

  /** Returns false if a rule could not read what it needs. */
  private async judgeAt(moment: Moment): Promise<boolean> {
    return this.isDecided || ((await this.judgeAlways(moment)) && this.judgeEventually(moment));
  }

  private async judgeAlways(moment: Moment): Promise<boolean> {
    for (const [name, rule] of Object.entries(this.run.test.always ?? {})) {
      const { how, readResponses, isBlocked } = await tryRule(this.run, name, rule, moment);
      if (isBlocked) return this.blocked(name);
      // It need not hold of the rows that a run starts from.
      if (how === undefined || !(moment.hasChanged || readResponses)) continue;
      this.end(name, `The rule "${name}" broke${how}`, moment.at);
      break;
    }
    return true;
  }

  private async judgeEventually(moment: Moment): Promise<boolean> {
    const { record } = this.run.simulation;
    const { stuck, faults, withinMs = 0 } = record.scenario;
    // Under a fault that never ends, nothing can be expected to finish.
    if (stuck || !this.expectsProgress || this.isDecided) return true;
    const held = !record.breach;
    for (const [name, rule] of Object.entries(this.run.test.eventually ?? {})) {
      const { how, isBlocked } = await tryRule(this.run, name, rule, moment);
      if (isBlocked) return this.blocked(name);
      if (how === undefined || !this.expectsProgress || this.isDecided) continue;
      const since = faults.length > 0 ? 'the last fault' : 'the last request, with no fault';
      const harm = `The rule "${name}" did not hold ${count(withinMs / 1000)} s after ${since}${how}`;
      if (held && moment.isPastDeadline)
        this.end(name, `The rule "${name}" held, and later broke${how}`, moment.at);
      else record.breach = { rule: name, harm };
      return true;
    }
    if (!this.isDecided) record.breach = undefined;
    return true;
  }

  private blocked(rule: string): false {
    this.blockedRule = rule;
    return false;
  }

  private giveUp(how: string): void {
    const reason = `The service kept a table that it reads locked, ${how}.`;
    this.run.fail(mistake(`The rule "${this.blockedRule}" could not be judged. ${reason}`));
  }
}
