import type { Verdict } from '../grader/grade.ts';
import type { LessonName } from '../grader/lesson.ts';
import type { Audience } from '../tutor/watch.ts';
import type { Progress } from '../workspace/progress.ts';
import { type Delivery, type Membership, readMembership, send } from './membership.ts';
import { MAX_QUESTION_LENGTH, type Position, REPEAT_MS } from './report.ts';

const LABELS: Partial<Record<Delivery, string>> = {
  accepted: 'room: on',
  'wrong-code': 'room: old code',
};

/** Tells the board of each verdict, if the workspace has joined a room. Nothing waits for it. */
export class Reporter implements Audience {
  private latest?: Pick<Position, 'status' | 'check' | 'question'> & {
    lesson: LessonName;
    since: number;
  };
  private last?: { to: string; delivery: Delivery };
  private sending?: AbortController;
  private hasNews = false;
  private readonly timer: NodeJS.Timeout;

  constructor(
    private readonly lessons: LessonName[],
    private readonly progress: Progress,
    repeatMs = REPEAT_MS,
  ) {
    this.timer = setInterval(() => this.update(), repeatMs).unref();
  }

  get label(): string | undefined {
    const membership = readMembership(this.progress.workspace);
    if (!membership) return undefined;
    return LABELS[this.deliveryTo(membership) ?? 'accepted'] ?? 'room: no answer';
  }

  hear(lesson: LessonName, verdict: Verdict | 'searching'): void {
    const before = this.latest?.lesson === lesson ? this.latest : undefined;
    const failed = verdict === 'searching' ? undefined : verdict.checks.find((it) => it.failure);
    const status =
      verdict === 'searching'
        ? verdict
        : failed?.failure?.problem
          ? 'broken'
          : failed
            ? 'failing'
            : 'passed';
    // A typing slip or another try at the search is still the same failure.
    const isUndecided = status === 'broken' || status === 'searching';
    const { check, question } = isUndecided
      ? (before ?? {})
      : { check: failed?.id, question: failed?.failure?.question?.slice(0, MAX_QUESTION_LENGTH) };
    const since = before && before.check === check ? before.since : Date.now();
    this.latest = { lesson, status, check, question, since };
    this.update();
  }

  /** One report is under way at a time, and the next has only the newest state. */
  update(): void {
    this.hasNews = true;
    if (this.sending) return;
    const stop = new AbortController();
    this.sending = stop;
    setImmediate(async () => {
      this.hasNews = false;
      await this.report(stop);
      this.sending = undefined;
      if (this.hasNews) this.update();
    });
  }

  close(): void {
    clearInterval(this.timer);
    this.latest = undefined;
    this.sending?.abort();
  }

  private deliveryTo(membership: Membership): Delivery | undefined {
    return this.last?.to === JSON.stringify(membership) ? this.last.delivery : undefined;
  }

  private async report(stop: AbortController): Promise<void> {
    const { progress, lessons, latest } = this;
    // Read each time, so that joining and leaving take effect in a running watch.
    const membership = readMembership(progress.workspace);
    if (!latest || !membership || this.deliveryTo(membership) === 'wrong-code') return;
    const { lesson, since, ...outcome } = latest;
    const position = {
      ...outcome,
      lesson: lesson.folder,
      failingMs: Math.max(0, Date.now() - since),
      hints: progress.of(lesson).hints?.length ?? 0,
      passed: lessons.filter((it) => progress.standing(it) === 'passed').length,
    };
    const delivery = await send(membership, { position }, stop);
    this.last = { to: JSON.stringify(membership), delivery };
  }
}
