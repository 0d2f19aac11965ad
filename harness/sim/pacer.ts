import type { RunRecord } from '../record/record.ts';
import { IN_TIME_MS } from '../record/scenario.ts';
import type { VirtualClock } from './clock.ts';

const SECOND = 1000;
const MINUTE = 60_000;
const QUIET_MS = 120_000;
const STUCK_MS = 600_000;
const HOUR = 3_600_000;
/** How long a settled world is watched for late harm. */
export const WATCH_MS = 900_000;

/**
 * Decides when a run is over. Once it has settled, its timers are suspended and then fired in rounds
 * at growing intervals, so that watching it for late harm takes a handful of polls, not thousands.
 */
export class Pacer {
  isOver = false;
  /** Requests that were lost on the way and land once all else has settled. */
  readonly lateCalls: (() => void)[] = [];
  private faultsEndAt: number;
  private restartAt = 0;
  private callersDone = false;
  private lastChangeAt = 0;
  private lastProgressAt = 0;
  private lastAnswerAt = 0;
  private suspension?: { until: number; isLastRound: boolean };
  private heldBack: (() => void)[] = [];
  private nextReview?: { at: number; cancel(): void };

  constructor(
    private readonly clock: VirtualClock,
    private readonly record: RunRecord,
    private readonly rulesHold: () => boolean,
  ) {
    const { heal = 0, duration, slow, actions } = record.scenario;
    const lastArrival = record.plan.at(-1)?.at ?? 0;
    this.faultsEndAt = Math.max(heal, slow?.to ?? 0, lastArrival, ...actions.map(({ at }) => at));
    if (duration === undefined) this.reviewBy(SECOND);
    else clock.after(duration, () => this.end());
  }

  end(): void {
    this.isOver = true;
  }

  faultLasts(ms: number): void {
    this.faultsEndAt = Math.max(this.faultsEndAt, this.clock.now() + ms);
  }

  instanceIsDown(ms: number): void {
    this.restartAt = this.clock.now() + ms;
  }

  /** Progress is a change of a subject's state or of a ledger, or a restart. */
  changed(isProgress: boolean): void {
    this.lastChangeAt = this.clock.now();
    if (isProgress) {
      this.lastProgressAt = this.lastChangeAt;
      this.resumeTimers();
    }
    this.reviewBy(this.lastChangeAt + SECOND);
  }

  answered(allDone: boolean): void {
    this.callersDone = allDone;
    this.lastAnswerAt = this.clock.now();
    this.reviewBy(this.lastAnswerAt + SECOND);
  }

  /** Takes a timer's action while timers are suspended. */
  holdsBack(action: () => void): boolean {
    if (this.suspension) this.heldBack.push(action);
    return this.suspension !== undefined;
  }

  jobDelay(ms: number): number {
    const now = this.clock.now();
    const quietFor = now - this.lastChangeAt;
    if (!this.record.scenario.coalescePolls || quietFor < 2 * SECOND) return ms;
    // While another instance is down for long, polls grow further apart until it restarts.
    const rest = quietFor > MINUTE ? Math.min(quietFor, this.restartAt - now) : 0;
    return Math.ceil((now + Math.max(ms, rest)) / SECOND) * SECOND - now;
  }

  private reviewBy(at: number): void {
    if (this.record.scenario.duration !== undefined) return;
    if (this.nextReview && this.nextReview.at <= at) return;
    this.nextReview?.cancel();
    const cancel = this.clock.after(at - this.clock.now(), () => {
      this.nextReview = undefined;
      const now = this.clock.now();
      if (this.record.scenario.until === 'quiet') this.reviewQuiet(now);
      else if (this.callersDone && this.rulesHold()) this.reviewSettled(now);
      else this.reviewUnsettled(now);
    });
    this.nextReview = { at, cancel };
  }

  private reviewQuiet(now: number): void {
    const { requests, delay, timeout } = this.record.scenario;
    const quietAt = this.callersDone
      ? Math.max(this.lastProgressAt, this.faultsEndAt) + QUIET_MS
      : Math.max(this.lastProgressAt, this.lastAnswerAt, this.faultsEndAt) + STUCK_MS + timeout;
    // Twice what one call at a time would need.
    const cap = this.faultsEndAt + Math.max(HOUR, 2 * requests * (delay + SECOND));
    if (now >= quietAt) this.landLateCallsOrEnd();
    else if (now < cap) this.reviewBy(Math.min(quietAt, cap));
    else {
      this.record.capped = true;
      this.end();
    }
  }

  private reviewUnsettled(now: number): void {
    this.resumeTimers();
    const deadline = this.faultsEndAt + IN_TIME_MS;
    if (now >= deadline) this.landLateCallsOrEnd();
    else this.reviewBy(deadline);
  }

  private reviewSettled(now: number): void {
    const quietFor = now - this.lastProgressAt;
    if (this.suspension && now < this.suspension.until) {
      this.reviewBy(this.suspension.until);
    } else if (this.suspension?.isLastRound || now > this.faultsEndAt + 4 * WATCH_MS) {
      this.landLateCallsOrEnd();
    } else if (this.record.scenario.faults.length === 0 && quietFor < QUIET_MS) {
      // The few runs without a fault keep their timers running for a while.
      this.reviewBy(this.lastProgressAt + QUIET_MS);
    } else {
      const isLastRound = quietFor >= WATCH_MS && now >= this.faultsEndAt;
      const until = now + (isLastRound ? QUIET_MS : Math.max(9 * SECOND, 4 * quietFor));
      this.resumeTimers();
      this.suspension = { until, isLastRound };
      this.reviewBy(until);
    }
  }

  private landLateCallsOrEnd(): void {
    if (this.lateCalls.length === 0) this.end();
    for (const land of this.lateCalls.splice(0)) {
      land();
      this.faultLasts(0);
      this.changed(true);
    }
  }

  private resumeTimers(): void {
    this.suspension = undefined;
    for (const action of this.heldBack.splice(0)) this.clock.after(0, action);
  }
}
