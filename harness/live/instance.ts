import { describeError } from '../record/host.ts';
import type { NoteEvent, PlannedRequest, RequestEvent } from '../record/record.ts';
import type { Action } from '../record/scenario.ts';
import type { Recipient } from '../runtime/callers.ts';
import { RESTART_MS } from '../runtime/faults.ts';
import type { Child, ChildOwner } from './child.ts';
import type { RealClock } from './clock.ts';
import type { Journal } from './journal.ts';

export interface Placement {
  id: string;
  service: string;
  clock: RealClock;
  journal: Journal;
  /** How many times the scenario will end its process. */
  plannedRestarts: number;
  /** How many of those processes may wait, loaded, at a time. */
  maxSpares: number;
  spawn(owner: ChildOwner, isFirst: boolean): Child;
  fail(error: Error): void;
}

/** A place where a service runs. Like a supervisor, it starts a new process when one dies. */
export class LiveInstance implements Recipient {
  readonly id: string;
  isUp = false;
  kills = 0;
  private child: Child;
  /** The next processes, loaded ahead so that a restart takes `downMs` and not Node's start-up. */
  private readonly spares: Child[] = [];
  private restarts = 0;
  private everStarted = false;
  /** Kills and restarts happen one after another, so that each kill finds a running process. */
  private queue: Promise<void> = Promise.resolve();
  private queued = 0;

  constructor(private readonly place: Placement) {
    this.id = place.id;
    this.child = this.spawn(true);
    this.loadSpares();
  }

  get hasStarted(): boolean {
    return this.everStarted || this.child.hasStarted;
  }

  get isIdle(): boolean {
    return this.isUp && this.child.isIdle;
  }

  /** A kill or stop that was asked for, or the restart after it, is not complete. */
  get isRestarting(): boolean {
    return this.queued > 0;
  }

  /** Its process has shown a sign of life since this time. */
  wasHeardSince(time: number): boolean {
    return this.child.heardAt >= (this.place.clock.origin ?? 0) + time;
  }

  async prepared(sockets: number): Promise<void> {
    await Promise.all([this.child.prepared(sockets), ...this.spares.map((it) => it.prepared())]);
  }

  async start(kind: 'start' | 'restart' = 'start'): Promise<void> {
    this.note(kind, `${kind}s as process ${this.child.process.pid}`);
    await this.child.start(this.place.clock.origin ?? 0);
    this.isUp = !this.child.process.isKilled;
  }

  async send({ subject, request }: PlannedRequest, id: number): Promise<RequestEvent['status']> {
    const { child, id: instance } = this;
    const { clock, journal } = this.place;
    const event: RequestEvent = {
      type: 'request',
      at: clock.now(),
      instance,
      request: id,
      subject,
    };
    journal.add(event);
    const outcome = this.isUp
      ? await child
          .request({ id, request })
          .catch((error: unknown) =>
            child.process.isKilled ? { cut: true } : { error: describeError(error) },
          )
      : { error: { name: 'ConnectionRefused', message: `${instance} is down` } };
    if (!journal.isClosed) Object.assign(event, outcome, { end: clock.now() });
    return event.status;
  }

  act({ kind, downMs = RESTART_MS }: Pick<Action, 'kind' | 'downMs'>): void {
    this.queued++;
    this.queue = this.queue.then(async () => {
      if (kind === 'stop') {
        this.isUp = false;
        this.note('stopping', 'is asked to stop');
        await this.child.stop();
      } else this.kills++;
      const text =
        kind === 'stop'
          ? 'closes its pool and exits'
          : `is killed (SIGKILL to process ${this.child.process.pid})`;
      await this.replace(kind, text, downMs);
      this.place.journal.progressed();
      this.queued--;
    });
  }

  private async replace(kind: Action['kind'], text: string, downMs: number): Promise<void> {
    const { child } = this;
    const { clock, journal } = this.place;
    if (journal.isClosed) return;
    child.kill();
    this.isUp = false;
    this.note(kind, text);
    const diedAt = clock.now();
    const down = clock.sleep(downMs);
    await child.process.gone;
    journal.cut(child.setup.processNumber, diedAt);
    if (journal.isClosed) return;
    this.everStarted = this.hasStarted;
    this.child = this.spares.shift() ?? this.spawn(false);
    this.restarts++;
    this.loadSpares();
    await Promise.all([down, this.child.prepared()]);
    if (!journal.isClosed) await this.start('restart');
  }

  private loadSpares(): void {
    const { plannedRestarts, maxSpares } = this.place;
    const wanted = Math.min(maxSpares, plannedRestarts - this.restarts);
    while (this.spares.length < wanted) this.spares.push(this.spawn(false));
  }

  private spawn(isFirst: boolean): Child {
    const { journal, service, fail } = this.place;
    const owner: ChildOwner = {
      fail,
      report: (report) => journal.take(service, report),
      startFailed: (reason) => {
        this.queue = this.queue.then(() =>
          child.process.isKilled
            ? undefined
            : this.replace('crash', `could not start: ${reason}`, RESTART_MS),
        );
      },
    };
    const child = this.place.spawn(owner, isFirst);
    return child;
  }

  private note(kind: NoteEvent['kind'], text: string): void {
    const { clock, journal } = this.place;
    journal.add({ type: 'note', at: clock.now(), instance: this.id, kind, text });
  }
}
