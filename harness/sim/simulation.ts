import { AsyncLocalStorage } from 'node:async_hooks';
import type { Problem, RowDelta, RunEvent, RunRecord, Site } from '../record/record.ts';
import { findViolation } from '../record/rule.ts';
import { epochOf, LONG_TIME_MS } from '../record/scenario.ts';
import { changesState } from '../record/workload.ts';
import { type ChaosInjector, createChaos } from '../runtime/chaos.ts';
import { FaultInjector, type Strikable } from '../runtime/faults.ts';
import { inHarnessTurn } from '../runtime/heartbeat.ts';
import { ProblemError } from '../runtime/problem.ts';
import { createRandom, type Random } from '../runtime/random.ts';
import {
  busiestLineOf,
  MAX_EVENTS,
  SPINNING,
  spinDetector,
  TIMERS_SPINNING,
} from '../runtime/watchdogs.ts';
import type { Rulebook } from '../runtime/world.ts';
import { UsageError } from '../usage-error.ts';
import { VirtualClock } from './clock.ts';
import { Pacer } from './pacer.ts';
import { Webhooks } from './webhooks.ts';

export interface RunOptions {
  /** Record who acts, or that and their lines too. It costs time and changes nothing else. */
  trace?: 'actors' | 'lines';
  /** Hears the learner's output as it happens. */
  onLog?(instance: string, text: string): void;
  /** Hears at once of what ends the run with no verdict. */
  onProblem?(problem: Problem): void;
}

/** What all the parts of one run share: its clock, its record and its faults. */
export class Simulation {
  readonly clock: VirtualClock;
  /** In a traced run, the request or the job that is acting. */
  readonly actor = new AsyncLocalStorage<Pick<Site, 'request' | 'job'>>();
  /** Every instance of every service. */
  readonly machines: { losePower(): void }[] = [];
  readonly webhooks = new Webhooks(this);
  readonly pacer: Pacer;
  readonly chaos: ChaosInjector;
  readonly injector: FaultInjector;
  logLines = 0;
  /** A mistake in the lesson itself, which ended the run. */
  lessonError?: UsageError;
  /** The run was given up, to begin again under row locks. */
  needsRowLocks = false;
  private readonly hasSpun: ReturnType<typeof spinDetector>;
  private readonly timersSpin: ReturnType<typeof spinDetector>;
  private readonly jitter?: Random;
  private timersFired = 0;
  private powerBackAt = 0;

  constructor(
    world: Rulebook,
    readonly record: RunRecord,
    readonly options: RunOptions,
  ) {
    const { faults, jitter } = record.scenario;
    const goals = world.invariants.filter(({ when }) => when === 'eventually');
    this.clock = new VirtualClock(epochOf(record.scenario));
    this.pacer = new Pacer(this.clock, record, {
      rulesHold: () => !inHarnessTurn(() => findViolation(record, goals)),
      awaitsFault: () => !this.injector.haveAllStruck,
    });
    this.timersSpin = spinDetector(record.scenario);
    this.hasSpun = spinDetector(record.scenario);
    this.chaos = createChaos(record, () => this.clock.now());
    this.injector = new FaultInjector(faults);
    if (jitter !== undefined) this.jitter = createRandom(jitter, 'jitter');
  }

  add(event: RunEvent): void {
    if (this.pacer.isOver) return;
    const count = this.record.events.push(event);
    if (this.hasSpun(this.clock.now(), count, this.results)) {
      this.abort({ ...SPINNING, source: busiestLineOf(this.record.events) });
    } else if (count > MAX_EVENTS) {
      this.record.capped = true;
      this.pacer.end();
    }
  }

  timerFired(source: string | undefined): void {
    if (this.timersSpin(this.clock.now(), ++this.timersFired, this.results)) {
      this.abort({ ...TIMERS_SPINNING, source });
    }
  }

  private get results(): number {
    return this.record.changes.length + this.record.ledger.length;
  }

  cutPower(): void {
    this.powerBackAt = this.clock.now() + LONG_TIME_MS;
    this.pacer.faultLasts(LONG_TIME_MS);
    for (const machine of this.machines) machine.losePower();
  }

  /** Acts after `ms`, or when the power is back if that is later. */
  afterWithPower(ms: number, action: () => void): void {
    this.clock.after(ms, () => {
      const rest = this.powerBackAt - this.clock.now();
      if (rest > 0) this.afterWithPower(rest, action);
      else action();
    });
  }

  commit(service: string, deltas: RowDelta[]): void {
    if (deltas.length === 0) return;
    const at = this.clock.now();
    for (const delta of deltas) this.record.changes.push({ at, service, ...delta });
    this.pacer.changed(deltas.some((delta) => changesState(this.record.workload, delta)));
  }

  faultLasts(event: Strikable, ms: number): void {
    if (this.injector.neverEnds(event)) return;
    this.pacer.faultLasts(Math.max(ms, this.injector.spellsEndAt - this.clock.now()));
  }

  /** From half to one and a half times as long, plus up to 4 ms, in a run with uneven timing. */
  jittered(ms: number): number {
    return this.jitter ? Math.ceil(ms * (0.5 + this.jitter()) + 4 * this.jitter()) : ms;
  }

  askForRowLocks(): void {
    if (this.pacer.isOver) return;
    this.needsRowLocks = true;
    this.pacer.end();
  }

  /** Ends the run if the error is the lesson's own. */
  blameLesson(error: unknown): void {
    if (!(error instanceof UsageError)) return;
    this.lessonError ??= error;
    this.pacer.end();
  }

  abort(problem: Problem): Error {
    // At work a missing value makes the driver or the client throw, which turns such a request away.
    const isBadValue = problem.kind === 'sql' || problem.kind === 'misuse';
    if (isBadValue && this.record.scenario.isFirstInvalid) return new Error(problem.message);
    if (!this.pacer.isOver) {
      this.record.problem = problem;
      this.options.onProblem?.(problem);
    }
    this.pacer.end();
    return new ProblemError(problem);
  }
}
