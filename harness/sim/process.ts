import { describeError, errorText } from '../record/host.ts';
import {
  type Boundary,
  type NoteEvent,
  type Problem,
  type RowDelta,
  type RunEvent,
  type Site,
  statementName,
} from '../record/record.ts';
import type { Script } from '../runtime/bundle.ts';
import { LONG_RESTART_MS, RESTART_MS, STALL_MS } from '../runtime/faults.ts';
import { MAX_LOG_LENGTH, MAX_LOG_LINES, type Runtime } from '../runtime/sandbox.ts';
import type { Simulation } from './simulation.ts';

export interface ProcessOwner {
  instanceId: string;
  service: string;
  script: Script;
  onDeath(downMs: number): void;
  onStall(): void;
}

const RUNNING = Promise.resolve();

/**
 * One process of one instance, in virtual time. Every way back into the learner's code passes
 * `running()`, so after a crash no `catch`, `finally` or timer of this process ever runs.
 */
export class VirtualProcess implements Runtime {
  isDead = false;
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
    if (!this.simulation.options.trace) return this.untraced;
    return {
      instance: this.owner.instanceId,
      request: this.simulation.currentRequest.getStore(),
      source: this.owner.script.currentLine(),
    };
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
    if (error !== undefined) event.error = describeError(error);
  }

  note(kind: NoteEvent['kind'], text: string, site: Site = this.site()): void {
    if (this.isDead) return;
    const { instance, request, source } = site;
    this.simulation.add({ type: 'note', at: this.now(), instance, request, source, kind, text });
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

  async arrive(event: Boundary): Promise<void> {
    while (this.isDead || this.stalled) await this.running();
    event.at = this.now();
    this.simulation.injector.mark(this.open(event));
    if (!event.fault) return;
    this.simulation.faultLasts(event, 0);
    // A timer, so that the call is on its way by then.
    if (event.fault === 'crash-during') this.simulation.clock.after(0, () => this.strike(event));
    if (event.fault.endsWith('-before')) await this.strike(event);
  }

  async leave(event: Boundary, error?: unknown): Promise<void> {
    while (this.isDead || this.stalled) await this.running();
    this.close(event, error);
    if (event.fault?.endsWith('-after')) await this.strike(event);
  }

  abort(problem: Problem): Error {
    return this.simulation.abort(problem);
  }

  readonly startTimer = (ms: number, action: () => void, isJob = false): (() => void) => {
    const { clock, pacer } = this.simulation;
    let isCancelled = false;
    const act = (): void => {
      try {
        if (!isCancelled) action();
      } catch (error) {
        const message = `A timer's callback threw ${errorText(error)}. That ends a Node process.`;
        this.abort({ kind: 'uncaught', message, source: this.owner.script.lineOf(error) });
      }
    };
    const fire = (): void => this.whenRunning(act);
    const cancel = clock.after(isJob ? pacer.jobDelay(ms) : ms, () => {
      // Holding back a timer that races work in flight would change who wins.
      const mayWait = isJob || (ms > 0 && this.openEvents.size === 0);
      if (!mayWait || !pacer.holdsBack(fire)) fire();
    });
    return () => {
      isCancelled = true;
      cancel();
    };
  };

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

  /** Carries out a crash or a stall that is aimed at a boundary. */
  private strike(event: Boundary): Promise<void> {
    const [, long, verb, moment] = /^(long-)?(crash|stall)-(\w+)$/.exec(event.fault ?? '') ?? [];
    const what = event.type === 'call' ? event.operation : statementName(event.operation);
    if (verb === 'stall') {
      this.simulation.faultLasts(event, STALL_MS);
      this.stall(`stalls for 60 s ${moment} ${what}`, event);
    } else {
      const downMs = long ? LONG_RESTART_MS : RESTART_MS;
      this.simulation.faultLasts(event, downMs);
      this.simulation.pacer.instanceIsDown(downMs);
      this.die('crash', `crashes ${moment} ${what}`, downMs, event);
    }
    return this.running();
  }

  private stall(text: string, site: Site): void {
    this.note('stall', text, site);
    this.stalled = new Promise((resume) =>
      this.simulation.clock.after(STALL_MS, () => {
        if (this.isDead) return;
        this.stalled = undefined;
        this.note('resume', 'wakes, unaware of the pause', this.untraced);
        this.simulation.pacer.changed(true);
        resume();
      }),
    );
    this.owner.onStall();
  }
}
