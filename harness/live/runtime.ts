import { AsyncLocalStorage } from 'node:async_hooks';
import { describeError } from '../record/host.ts';
import type {
  Boundary,
  LeaseEvent,
  NoteEvent,
  Problem,
  RowDelta,
  RunEvent,
  Site,
} from '../record/record.ts';
import type { Script } from '../runtime/bundle.ts';
import { ProblemError } from '../runtime/problem.ts';
import { MAX_LOG_LENGTH, MAX_LOG_LINES, type Runtime } from '../runtime/sandbox.ts';
import { RealClock } from './clock.ts';
import type { Commit, Message, Setup } from './protocol.ts';

const RUNNING = Promise.resolve();

/** An instance, inside its own process. It reports all that happens to the run. */
export class LiveRuntime implements Runtime {
  readonly clock = new RealClock();
  readonly currentRequest = new AsyncLocalStorage<number>();
  requestsReceived = 0;
  private readonly openEvents = new Map<RunEvent, string>();
  private readonly changedEvents = new Map<string, RunEvent>();
  /** The pool grants a lease without telling its host. */
  private readonly ungranted = new Set<LeaseEvent>();
  private commits: Commit[] = [];
  private nextReport?: NodeJS.Immediate;
  private events = 0;
  private logLines = 0;

  constructor(
    private readonly setup: Pick<Setup, 'instanceId' | 'processNumber'>,
    private readonly script: Script,
    private readonly send: (message: Message) => void,
  ) {}

  now(): number {
    return this.clock.now();
  }

  running(): Promise<void> {
    return RUNNING;
  }

  /** Lets the report of a statement leave first, and other requests run, as SQLite would not. */
  roundTrip(): Promise<void> {
    return new Promise((resolve) => setImmediate(resolve));
  }

  site(): Site {
    const [source, calledFrom] = this.script.currentLines();
    const request = this.currentRequest.getStore();
    return { instance: this.setup.instanceId, request, source, calledFrom };
  }

  open<Event extends RunEvent>(event: Event): Event {
    this.openEvents.set(event, this.add(event));
    if (event.type === 'lease') this.ungranted.add(event);
    return event;
  }

  idOf(openEvent: RunEvent): string {
    return this.openEvents.get(openEvent) ?? '';
  }

  close(event: RunEvent, error?: unknown): void {
    const id = this.openEvents.get(event);
    if (!id) return;
    this.openEvents.delete(event);
    if (event.type === 'lease') this.ungranted.delete(event);
    event.end = this.now();
    if (error !== undefined) event.error = describeError(error);
    this.changed(id, event);
  }

  note(kind: NoteEvent['kind'], text: string, site: Site = this.site()): void {
    const { instance, request, source } = site;
    this.add({ type: 'note', at: this.now(), instance, request, source, kind, text });
  }

  log(text: () => string): void {
    if (++this.logLines <= MAX_LOG_LINES) this.note('log', text().slice(0, MAX_LOG_LENGTH));
  }

  committed(deltas: RowDelta[]): void {
    if (deltas.length === 0) return;
    const at = this.now();
    // The statement that committed is still open, so it is no older than the oldest that is.
    for (const { type, at: notBefore } of this.openEvents.keys()) {
      if (type !== 'statement') continue;
      this.commits.push({ notBefore, at, deltas });
      return;
    }
  }

  async arrive(event: Boundary): Promise<void> {
    this.open(event);
    // A call outlives its sender, so the run must hear of it first.
    if (event.type === 'call') await this.roundTrip();
  }

  async leave(event: Boundary, error?: unknown): Promise<void> {
    this.close(event, error);
  }

  abort(problem: Problem): Error {
    this.send({ type: 'problem', problem });
    return new ProblemError(problem);
  }

  readonly startTimer = (ms: number, action: () => void): (() => void) =>
    this.clock.after(ms, action);

  report(): void {
    clearImmediate(this.nextReport);
    this.nextReport = undefined;
    for (const lease of this.ungranted) {
      // Leases are granted in order.
      if (lease.acquiredAt === undefined) break;
      this.ungranted.delete(lease);
      this.changedEvents.set(this.idOf(lease), lease);
    }
    const isIdle = this.openEvents.size === 0 && this.clock.pendingTimers === 0;
    const idleAfter = isIdle ? this.requestsReceived : undefined;
    this.send({
      type: 'report',
      events: [...this.changedEvents],
      commits: this.commits,
      idleAfter,
    });
    this.changedEvents.clear();
    this.commits = [];
  }

  private add(event: RunEvent): string {
    const id = `${this.setup.processNumber}.${++this.events}`;
    this.changed(id, event);
    return id;
  }

  private changed(id: string, event: RunEvent): void {
    this.changedEvents.set(id, event);
    this.nextReport ??= setImmediate(() => this.report());
  }
}
