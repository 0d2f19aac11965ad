import { LOCK_TIMEOUT_MS } from '../db/engine.ts';
import { describeError, errorText } from '../record/host.ts';
import {
  type Boundary,
  type LeaseEvent,
  type NoteEvent,
  type Problem,
  type RowDelta,
  type RunEvent,
  type Site,
  siteOf,
  statementName,
} from '../record/record.ts';
import { DAY_MS, LONG_TIME_MS, POOL } from '../record/scenario.ts';
import type { Script } from '../runtime/bundle.ts';
import {
  LOCK_WAIT_MS,
  LONG_RESTART_MS,
  LONG_STALL_MS,
  RESTART_MS,
  STALL_MS,
  type Strikable,
} from '../runtime/faults.ts';
import { MAX_LOG_LENGTH, MAX_LOG_LINES, type Runtime } from '../runtime/sandbox.ts';
import type { TimerOrigin } from '../runtime/sandbox-timers.ts';
import type { Simulation } from './simulation.ts';

export interface ProcessOwner {
  instanceId: string;
  service: string;
  script: Pick<Script, 'currentLines' | 'lineOf'>;
  onDeath(downMs: number): void;
  onStall(): void;
  onStop(): void;
}

const RUNNING = Promise.resolve();
const STRIKE = /^(long-)?(crash|stall)-(\w+)$/;

/** When its process crashes or stalls, if it does. */
function momentOf({ fault }: Boundary): string | undefined {
  return fault && STRIKE.exec(fault)?.[3];
}

/**
 * One process of one instance, in virtual time. Every way back into the learner's code passes
 * `running()`, so after a crash no `catch`, `finally` or timer of this process ever runs.
 */
export class VirtualProcess implements Runtime {
  isDead = false;
  /** The timers that have yet to fire. */
  readonly timers = new Set<{ ms: number; origin?: TimerOrigin }>();
  /** The stalls that it has had, and the errors that it has heard. Its memory may reflect them. */
  readonly mishaps = new Set<string>();
  private stalled?: Promise<void>;
  private readonly openEvents = new Set<RunEvent>();
  private readonly untraced: Site;

  constructor(
    private readonly simulation: Simulation,
    private readonly owner: ProcessOwner,
  ) {
    this.untraced = { instance: owner.instanceId };
  }

  now(): number {
    return this.simulation.clock.now();
  }

  running(): Promise<void> {
    if (this.isDead) return new Promise(() => {});
    return this.stalled ?? RUNNING;
  }

  roundTrip(): Promise<void> {
    return new Promise((resolve) =>
      this.simulation.clock.after(this.simulation.jittered(1), () => this.whenRunning(resolve)),
    );
  }

  site(): Site {
    const { trace } = this.simulation.options;
    if (!trace) return this.untraced;
    const { request, job } = this.simulation.actor.getStore() ?? {};
    const [source, calledFrom] = trace === 'lines' ? this.owner.script.currentLines() : [];
    return { instance: this.owner.instanceId, request, source, calledFrom, job };
  }

  open<Event extends RunEvent>(event: Event): Event {
    if (!this.isDead) {
      this.openEvents.add(event);
      this.simulation.add(event);
    }
    return event;
  }

  close(event: RunEvent, error?: unknown): void {
    if (!this.openEvents.delete(event)) return;
    event.end = this.now();
    if (error === undefined) return;
    event.error = describeError(error);
    if ('operation' in event) this.mishaps.add(`${event.operation} ${event.error.name}`);
    else if (event.type === 'lease') this.mishaps.add(`${POOL} ${event.error.name}`);
  }

  note(kind: NoteEvent['kind'], text: string, site: Site = this.site()): void {
    if (this.isDead) return;
    this.simulation.add({ type: 'note', at: this.now(), ...siteOf(site), kind, text });
  }

  log(text: () => string): void {
    if (++this.simulation.logLines > MAX_LOG_LINES || this.isDead) return;
    const line = text().slice(0, MAX_LOG_LENGTH);
    this.note('log', line);
    this.simulation.options.onLog?.(this.owner.instanceId, line);
  }

  committed(changes: RowDelta[]): void {
    this.simulation.commit(this.owner.service, changes);
  }

  borrow(event: LeaseEvent, timeoutMs: number): Promise<void> | undefined {
    this.simulation.injector.mark(event);
    return event.fault && this.holdUp(event, timeoutMs);
  }

  async arrive(event: Boundary): Promise<void> {
    while (this.isDead || this.stalled) await this.running();
    event.at = this.now();
    this.simulation.injector.mark(this.open(event));
    if (!event.fault) return;
    this.simulation.faultLasts(event, 0);
    // A timer, so that the call is on its way by then.
    if (event.fault === 'crash-during') this.simulation.clock.after(0, () => this.strike(event));
    if (event.fault === 'stop') this.simulation.clock.after(0, this.owner.onStop);
    if (event.fault === 'lock-wait') await this.holdUp(event, LOCK_WAIT_MS);
    if (event.fault === 'lock-timeout') await this.holdUp(event, LOCK_TIMEOUT_MS);
    if (momentOf(event) === 'before') await this.strike(event);
  }

  async leave(event: Boundary, error?: unknown): Promise<void> {
    while (this.isDead || this.stalled) await this.running();
    this.close(event, error);
    if (momentOf(event) === 'after' || event.fault === 'power-cut') await this.strike(event);
  }

  abort(problem: Problem): Error {
    return this.simulation.abort(problem);
  }

  readonly startTimer = (ms: number, action: () => void, origin?: TimerOrigin): (() => void) => {
    const { simulation } = this;
    const timer = { ms, origin };
    const act = (): void => {
      if (!this.timers.delete(timer)) return;
      if (ms > 0) simulation.timerFired(origin?.source);
      try {
        if (origin && simulation.options.trace) simulation.actor.run({ job: origin.job }, action);
        else action();
      } catch (error) {
        const message = `A timer's callback threw ${errorText(error)}. That ends a Node process.`;
        this.abort({ kind: 'uncaught', message, source: this.owner.script.lineOf(error) });
      }
    };
    this.timers.add(timer);
    const cancel = simulation.clock.after(ms, () => this.whenRunning(act));
    return () => {
      this.timers.delete(timer);
      cancel();
    };
  };

  /** As a virtual machine is: it keeps its memory, and finds that much time has passed. */
  suspend(ms: number, length: string): void {
    if (!this.isDead) this.stall(`is suspended for ${length}`, this.untraced, ms);
  }

  die(kind: 'crash' | 'stop', text: string, downMs: number, site: Site = this.untraced): void {
    if (this.isDead) return;
    this.note(kind, text, site);
    for (const event of this.openEvents) {
      event.cut = true;
      this.close(event);
    }
    this.isDead = true;
    this.owner.onDeath(downMs);
  }

  private whenRunning(action: () => void): void {
    if (this.isDead) return;
    if (this.stalled) this.stalled.then(() => this.whenRunning(action));
    else action();
  }

  /** Unlike a stall, it keeps one statement waiting while the rest of the process goes on. */
  private holdUp(event: Strikable, ms: number): Promise<void> {
    this.simulation.faultLasts(event, ms);
    return new Promise((resolve) =>
      this.simulation.clock.after(ms, () => this.whenRunning(resolve)),
    );
  }

  /** Carries out a crash or a stall that is aimed at a boundary. */
  private strike(event: Boundary): Promise<void> {
    const [, long, verb, moment] = STRIKE.exec(event.fault ?? '') ?? [];
    const what = event.type === 'call' ? event.operation : statementName(event.operation);
    if (event.fault === 'power-cut') {
      const text = `loses power after ${what}, for ${LONG_TIME_MS / DAY_MS} days`;
      this.die('crash', text, RESTART_MS, event);
      this.simulation.cutPower();
    } else if (verb === 'stall') {
      const [ms, length] = long ? [LONG_STALL_MS, '20 minutes'] : [STALL_MS, '60 s'];
      this.simulation.faultLasts(event, ms);
      this.mishaps.add(`${event.operation} stall`);
      this.stall(`stalls for ${length} ${moment} ${what}`, event, ms);
      this.owner.onStall();
    } else {
      const downMs = long ? LONG_RESTART_MS : RESTART_MS;
      this.simulation.faultLasts(event, downMs);
      this.die('crash', `crashes ${moment} ${what}`, downMs, event);
    }
    return this.running();
  }

  private stall(text: string, site: Site, ms: number): void {
    this.note('stall', text, site);
    this.stalled = new Promise((resume) =>
      this.simulation.clock.after(ms, () => {
        if (this.isDead) return;
        this.stalled = undefined;
        this.note('resume', 'wakes, unaware of the pause', this.untraced);
        this.simulation.pacer.changed(true);
        resume();
      }),
    );
  }
}
