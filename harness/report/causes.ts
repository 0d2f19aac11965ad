import type {
  CallEvent,
  EngineName,
  RequestEvent,
  Site,
  StatementEvent,
} from '../record/record.ts';
import { Phase, type Step, Weight } from './steps.ts';

// Steps that say little alone, and that a story needs because of what came after them.

/** One or two polls for other rows are only the rest of a batch. */
const PERSISTENT_POLLS = 3;

type Read = Step & { origin: StatementEvent };

/** The latest read of a row that another actor then changed, before the reader acted on it. */
export function staleRead(steps: Step[]): Step | undefined {
  const committed = tablesCommittedBy(steps);
  return steps.findLast((read, index) => {
    if (!isRead(read)) return false;
    const later = steps.slice(index + 1);
    const overtaken = later.findIndex(
      (step) => !isSameActor(step, read) && committed.get(step)?.includes(tableOf(read)),
    );
    if (overtaken < 0) return false;
    const own = later.filter((step) => isSameActor(step, read));
    // A reader that looks again before it acts has not relied on this read.
    const reread = own.findIndex((step) => isSameRead(step, read));
    const relying = reread < 0 ? own : own.slice(0, reread);
    return relying.some((step) => later.indexOf(step) > overtaken && isAct(step));
  });
}

/** Two runs of one check that both found nothing, because neither runner had acted yet. */
export function racingChecks(steps: Step[]): Step[] {
  const checks = steps.filter(
    (step): step is Read => isRead(step) && !step.origin.found && step.subjects.length > 0,
  );
  const questionOf = ({ origin }: Read): string => JSON.stringify([origin.sql, origin.params]);
  for (const first of checks) {
    const later = steps.slice(steps.indexOf(first) + 1);
    const acted = later.findIndex((step) => isSameActor(step, first) && isAct(step));
    const second = later
      .slice(0, Math.max(acted, 0))
      .find((step) => isRead(step) && !step.origin.found && questionOf(step) === questionOf(first));
    if (second) return [first, second];
  }
  return [];
}

/** The statements whose failure aborted a transaction with which the code went on. */
export function abortingStatements(steps: Step[], engine: EngineName): Step[] {
  const failures = new Map<string, Step>();
  const causes = new Set<Step>();
  for (const step of steps) {
    const { instance, transaction, error, caveats } = step.origin as StatementEvent;
    if (transaction === undefined || !error) continue;
    if (engine === 'postgres' && caveats?.includes('failed-in-transaction')) causes.add(step);
    const key = `${instance}/${transaction}`;
    const cause = failures.get(key);
    if (error.name !== 'TransactionAbortedError') failures.set(key, step);
    else if (cause) causes.add(cause);
  }
  return [...causes];
}

/** Polls that picked other rows of a table after the subject's own was last touched. */
export function pollsThatPassedOver(all: Step[], subject: string): Step[] {
  const own = all.filter(({ subjects }) => subjects.includes(subject));
  const tables = new Set(own.flatMap(writtenTables));
  const lastTouched = own.findLast(({ origin }) => origin.type === 'statement')?.at ?? Infinity;
  const polls = all.filter(
    (step) =>
      isRead(step) &&
      step.at > lastTouched &&
      step.origin.request === undefined &&
      step.origin.found &&
      tables.has(tableOf(step)),
  );
  return polls.length < PERSISTENT_POLLS ? [] : polls;
}

/** The step in which the call that made this effect was sent. */
export function callBehind(effect: Step, steps: Step[]): Step | undefined {
  if (effect.origin.type !== 'effect') return undefined;
  return steps.find(({ origin, phase, weight }) => {
    const { type, operation, landedAt, subject } = origin as CallEvent;
    return (
      type === 'call' &&
      phase === Phase.Start &&
      weight !== Weight.Fault &&
      landedAt === effect.at &&
      operation.startsWith(`${effect.actor}.`) &&
      subject === effect.subjects[0]
    );
  });
}

/** The last webhook whose handler wrote something, and the change at the provider that it reports. */
export function lastWebhook(steps: Step[]): Step[] {
  const write = steps.findLast(({ role, origin }) => role === 'webhook' && hasChanges(origin));
  const { request } = (write?.origin ?? {}) as Site;
  const delivery = steps.find(
    ({ origin }) => origin.type === 'request' && origin.request === request,
  );
  if (!write || !delivery) return [];
  const { label = '' } = delivery.origin as RequestEvent;
  const change = steps.find(({ origin, text }) => origin.type === 'effect' && text.includes(label));
  return change ? [change, delivery] : [delivery];
}

/** Others see a transaction's writes only from its COMMIT on. */
function tablesCommittedBy(steps: Step[]): Map<Step, string[]> {
  const committed = new Map<Step, string[]>();
  const open = new Map<string, string[]>();
  for (const step of steps) {
    const { instance, transaction, kind } = step.origin as StatementEvent;
    const key = `${instance}/${transaction}`;
    if (transaction === undefined) committed.set(step, writtenTables(step));
    else if (kind === 'commit') committed.set(step, open.get(key) ?? []);
    else open.set(key, [...(open.get(key) ?? []), ...writtenTables(step)]);
  }
  return committed;
}

function isRead(step: Step): step is Read {
  return step.origin.type === 'statement' && step.origin.kind === 'read' && !step.origin.error;
}

function isSameRead(step: Step, read: Read): boolean {
  return isRead(step) && step.origin.sql === read.origin.sql;
}

function isAct({ origin, phase }: Step): boolean {
  return origin.type === 'call' ? phase === Phase.Start : hasChanges(origin);
}

function isSameActor(one: Step, other: Step): boolean {
  const [a, b] = [one.origin, other.origin] as [Site, Site];
  return a.instance === b.instance && a.request === b.request && a.job === b.job;
}

function tableOf({ origin }: Read): string {
  return origin.operation.slice(origin.operation.indexOf('.') + 1);
}

function writtenTables({ origin }: Step): string[] {
  return (origin as StatementEvent).changes?.map(({ table }) => table) ?? [];
}

function hasChanges(origin: Step['origin']): boolean {
  return 'changes' in origin && !!origin.changes;
}
