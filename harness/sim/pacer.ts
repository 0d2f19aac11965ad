import type { RunRecord } from '../record/record.ts';
import { IN_TIME_MS, timeAllowedIn, WATCH_MS } from '../record/scenario.ts';
import type { VirtualClock } from './clock.ts';

const SECOND = 1000;
const QUIET_MS = 120_000;
const STUCK_MS = 600_000;
const HOUR = 3_600_000;

export interface Outlook {
  /** The rules that must hold eventually hold now. */
  rulesHold(): boolean;
  /** Some fault of the scenario has yet to strike. */
  awaitsFault(): boolean;
}

/** Decides when a run is over. It touches no timer of the service. */
export class Pacer {
  isOver = false;
  /** What happens once all else has settled, stage by stage, each followed by a watch of its own. */
  readonly epilogue: (() => void)[] = [];
  /** Requests that were lost on the way. They land together, after the epilogue. */
  readonly lateCalls: (() => void)[] = [];
  private knownFaultsEndAt: number;
  /** Those whose length is up to the service. */
  private readonly openFaults = new Set<{ endsBy: number }>();
  private callersDone = false;
  private isInEpilogue = false;
  private lastProgressAt = 0;
  private lastAnswerAt = 0;
  private settledAt?: number;
  private nextReview?: { at: number; cancel(): void };

  constructor(
    private readonly clock: VirtualClock,
    private readonly record: RunRecord,
    private readonly outlook: Outlook,
  ) {
    const { heal = 0, duration, slow, actions } = record.scenario;
    const lastArrival = record.plan.at(-1)?.at ?? 0;
    this.knownFaultsEndAt = Math.max(
      heal,
      slow?.to ?? 0,
      lastArrival,
      ...actions.map(({ at }) => at),
    );
    if (duration === undefined) this.reviewBy(SECOND);
    else clock.after(duration, () => this.end());
  }

  /** When the rules that hold eventually must hold, unless another fault comes. */
  get deadline(): number {
    return this.faultsEndAt + timeAllowedIn(this.record.scenario);
  }

  end(): void {
    this.isOver = true;
  }

  faultLasts(ms: number): void {
    this.record.faultsEndAt = Math.max(this.record.faultsEndAt ?? 0, this.clock.now() + ms);
    this.knownFaultsEndAt = Math.max(this.knownFaultsEndAt, this.clock.now() + ms);
    this.reviewBy(this.faultsEndAt + SECOND);
  }

  /** A fault that lasts until `end` settles, or for `atMostMs`. */
  faultLastsUntil(end: Promise<void>, atMostMs: number): void {
    const fault = { endsBy: this.clock.now() + atMostMs };
    const close = (): unknown => this.openFaults.delete(fault) && this.faultLasts(0);
    this.openFaults.add(fault);
    this.clock.after(atMostMs, close);
    end.then(close);
  }

  /** Progress is a change of a subject's state or of a ledger, or a restart. */
  changed(isProgress: boolean): void {
    if (isProgress) this.lastProgressAt = this.clock.now();
    this.reviewBy(this.clock.now() + SECOND);
  }

  answered(allDone: boolean): void {
    this.callersDone = allDone;
    this.lastAnswerAt = this.clock.now();
    this.reviewBy(this.lastAnswerAt + SECOND);
  }

  private get faultsEndAt(): number {
    return Math.max(this.knownFaultsEndAt, ...[...this.openFaults].map(({ endsBy }) => endsBy));
  }

  private reviewBy(at: number): void {
    if (this.record.scenario.duration !== undefined) return;
    if (this.nextReview && this.nextReview.at <= at) return;
    this.nextReview?.cancel();
    const cancel = this.clock.after(at - this.clock.now(), () => {
      this.nextReview = undefined;
      const now = this.clock.now();
      const endsAt =
        this.record.scenario.until === 'quiet' ? this.endOfQuiet(now) : this.endOfWatch(now);
      if (now < endsAt) this.reviewBy(endsAt);
      else this.goOnOrEnd();
    });
    this.nextReview = { at, cancel };
  }

  private endOfQuiet(now: number): number {
    const { requests, delay, timeout } = this.record.scenario;
    const quietAt = this.callersDone
      ? Math.max(this.lastProgressAt, this.faultsEndAt) + QUIET_MS
      : Math.max(this.lastProgressAt, this.lastAnswerAt, this.faultsEndAt) + STUCK_MS + timeout;
    // Twice what one call at a time would need.
    const cap = this.faultsEndAt + Math.max(HOUR, 2 * requests * (delay + SECOND));
    if (now < quietAt && now >= cap) this.record.capped = true;
    return Math.min(quietAt, cap);
  }

  /** The deadline while a rule is still to be met, and else the end of the watch for late harm. */
  private endOfWatch(now: number): number {
    const { watchMs = WATCH_MS } = this.record.scenario;
    if (!this.callersDone || !this.outlook.rulesHold()) {
      this.settledAt = undefined;
      return this.deadline;
    }
    this.settledAt ??= now;
    const hasMore = this.epilogue.length + this.lateCalls.length > 0;
    // After a long time every job is overdue, and so runs at once.
    const pause = this.isInEpilogue ? IN_TIME_MS : WATCH_MS;
    const length = this.outlook.awaitsFault() ? WATCH_MS : hasMore ? pause : watchMs;
    const start = Math.max(this.settledAt, this.faultsEndAt);
    // Progress starts the watch again, but a service may also go on working for ever.
    const isEndless = this.lastProgressAt > start + length;
    return (isEndless ? start + length : Math.max(start, this.lastProgressAt)) + length;
  }

  private goOnOrEnd(): void {
    // A missed deadline is a verdict, which no time that passes later may undo.
    const stages = this.settledAt === undefined ? [] : this.epilogue.splice(0, 1);
    const next = stages.length > 0 ? stages : this.lateCalls.splice(0);
    if (next.length === 0 || this.record.capped) {
      this.end();
      return;
    }
    this.isInEpilogue ||= stages.length > 0;
    for (const act of next) act();
    this.faultLasts(0);
    this.changed(true);
  }
}
