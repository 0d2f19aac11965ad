import { AsyncLocalStorage } from 'node:async_hooks';
import type { Boundary, Problem, RowDelta, RunEvent, RunRecord } from '../record/record.ts';
import { findViolation } from '../record/rule.ts';
import { changesState } from '../record/workload.ts';
import { type ChaosInjector, createChaos } from '../runtime/chaos.ts';
import { FaultInjector } from '../runtime/faults.ts';
import { ProblemError } from '../runtime/problem.ts';
import { createRandom, type Random } from '../runtime/random.ts';
import { MAX_EVENTS, SPINNING, spinDetector } from '../runtime/watchdogs.ts';
import type { World } from '../runtime/world.ts';
import { UsageError } from '../usage-error.ts';
import { VirtualClock } from './clock.ts';
import { Pacer } from './pacer.ts';

export interface RunOptions {
  /** Record each event's request and source line. It costs time and changes nothing else. */
  trace: boolean;
  /** Hears the learner's output as it happens. */
  onLog?(instance: string, text: string): void;
}

const MAX_GRADED_EVENTS = 300_000;

/** What all the parts of one run share: its clock, its record and its faults. */
export class Simulation {
  readonly clock = new VirtualClock();
  readonly currentRequest = new AsyncLocalStorage<number>();
  readonly pacer: Pacer;
  readonly chaos: ChaosInjector;
  readonly injector: FaultInjector;
  logLines = 0;
  /** A mistake in the lesson itself, which ended the run. */
  lessonError?: UsageError;
  private readonly hasSpun: ReturnType<typeof spinDetector>;
  private readonly jitter?: Random;

  constructor(
    world: World,
    readonly record: RunRecord,
    readonly options: RunOptions,
  ) {
    const { faults, jitter } = record.scenario;
    const goals = world.invariants.filter(({ when }) => when === 'eventually');
    this.pacer = new Pacer(this.clock, record, () => !findViolation(record, goals));
    this.hasSpun = spinDetector(record.scenario);
    this.chaos = createChaos(record, () => this.clock.now());
    this.injector = new FaultInjector(faults);
    if (jitter !== undefined) this.jitter = createRandom(jitter, 'jitter');
  }

  add(event: RunEvent): void {
    if (this.pacer.isOver) return;
    const count = this.record.events.push(event);
    if (this.isSpinning(count)) {
      this.abort({ ...SPINNING, source: event.source });
    } else if (count > MAX_EVENTS) {
      this.record.capped = true;
      this.pacer.end();
    }
  }

  private isSpinning(events: number): boolean {
    const { scenario, changes, ledger } = this.record;
    if (scenario.until === 'settled' && events > MAX_GRADED_EVENTS) return true;
    return this.hasSpun(this.clock.now(), events, changes.length + ledger.length);
  }

  commit(service: string, deltas: RowDelta[]): void {
    if (deltas.length === 0) return;
    const at = this.clock.now();
    for (const delta of deltas) this.record.changes.push({ at, service, ...delta });
    this.pacer.changed(deltas.some((delta) => changesState(this.record.workload, delta)));
  }

  faultLasts(event: Boundary, ms: number): void {
    if (!this.injector.neverEnds(event)) this.pacer.faultLasts(ms);
  }

  /** From half to one and a half times as long, plus up to 4 ms, in a run with uneven timing. */
  jittered(ms: number): number {
    return this.jitter ? Math.ceil(ms * (0.5 + this.jitter()) + 4 * this.jitter()) : ms;
  }

  /** Ends the run if the error is the lesson's own. */
  blameLesson(error: unknown): void {
    if (!(error instanceof UsageError)) return;
    this.lessonError ??= error;
    this.pacer.end();
  }

  abort(problem: Problem): Error {
    if (!this.pacer.isOver) this.record.problem = problem;
    this.pacer.end();
    return new ProblemError(problem);
  }
}
