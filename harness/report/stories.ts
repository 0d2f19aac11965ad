import type { ChalkInstance } from 'chalk';
import { count, plural } from '../analysis/format.ts';
import { foldRepeats } from '../record/groups.ts';
import type {
  CallEvent,
  LeaseEvent,
  Problem,
  RunRecord,
  StatementEvent,
} from '../record/record.ts';
import { OPERATOR, statementName } from '../record/record.ts';
import type { Harm } from '../record/rule.ts';
import { changesState } from '../record/workload.ts';
import {
  abortingStatements,
  callBehind,
  lastWebhook,
  pollsThatPassedOver,
  racingChecks,
  staleRead,
} from './causes.ts';
import { stepsOfRace } from './race-steps.ts';
import { raceBehind } from './races.ts';
import { RowWords } from './row-words.ts';
import { formatSteps, legendOf, type StoryLine } from './step-lines.ts';
import { type Step, stepsOf, Weight } from './steps.ts';
import { plain, printable, truncate, wrap } from './text.ts';

export { formatSteps, type StoryLine };

/** Why a check failed, for a learner to read. */
export interface Failure {
  harm: string;
  /** The id of the broken invariant. */
  rule?: string;
  /** Set if the code could not be graded any further. */
  problem?: Problem;
  /** What was unusual about the run's load or timing, which no step shows. */
  setting?: string;
  steps: StoryLine[];
  question?: string;
  /** The value for `replay=`. */
  replay?: string;
}

const MAX_STEPS = 8;
const MAX_OTHER_FAULTS = 3;
/** A read that went stale longer ago than this many steps has little to do with the harm. */
const STALE_READ_REACH = 500;

/** The few steps that led to one subject's harm. */
export function storyOf(record: RunRecord, focus: Partial<Harm>): StoryLine[] {
  const { subject, at: harmAt = Infinity, tables = [] } = focus;
  const isOwn = ({ subjects }: Step): boolean =>
    !subject || subjects.includes(subject) || subjects.length === 0;
  const all = stepsOf(record, subject);
  // A fault that hit another subject may be the cause, but many would crowd out the story.
  const otherFaults = all.filter((step) => step.weight === Weight.Fault && !isOwn(step));
  const suspects = otherFaults.length > MAX_OTHER_FAULTS ? [] : otherFaults;
  const polls = subject && harmAt === Infinity ? pollsThatPassedOver(all, subject) : [];
  const shownPolls = summaryOf(polls, record);
  const sofar = all.filter((step) => step.at <= harmAt && (isOwn(step) || suspects.includes(step)));
  const race = raceBehind(record, focus);
  if (race) {
    const racing = foldCommits(stepsOfRace(race, all, tables));
    const isLater = ({ at, subjects }: Step): boolean =>
      at === harmAt && at > race.second.at && subjects.length > 0;
    const faults = sofar.filter(({ injected, at }) => injected && at <= race.second.at);
    const around = [...faults.slice(-1), ...sofar.filter(isLater).slice(0, 1)];
    return [...racing, ...around].sort((a, b) => a.at - b.at).map((step) => lineOf(step, []));
  }
  const recent = subject ? sofar.slice(-STALE_READ_REACH) : [];
  const stale = staleRead(recent);
  const relied = stale ? [stale] : harmAt < Infinity ? racingChecks(recent) : [];
  for (const read of [...relied, ...shownPolls]) read.weight = Weight.Harm;
  for (const cause of abortingStatements(sofar, record.engine)) {
    cause.text += ', which aborts the transaction';
    cause.weight = Math.max(cause.weight, Weight.Harm);
  }
  const own = sofar.filter(({ weight }) => weight > Weight.Idle);
  const summarised = new Set(polls);
  const told = [...own.filter((step) => !summarised.has(step)), ...shownPolls];
  const elsewhere = told.some(({ injected }) => injected) ? [] : faultsElsewhere(all, told);
  const relevant = [...elsewhere, ...told].sort((a, b) => a.at - b.at);
  for (const step of relevant) {
    const { changes = [] } = step.origin as StatementEvent;
    const isHarm = changes.some(({ table }) => tables.includes(table));
    if (isHarm && step.weight < Weight.Harm) step.weight = Weight.Harm;
  }
  const steps = withPoolHolders(withoutRepeats(foldCommits(relevant)), record);
  // Of equal weight, those just after a fault and just before the harm say most.
  const faultIndex = Math.max(
    0,
    ...steps.map((it, index) => (it.weight === Weight.Fault ? index : 0)),
  );
  const distance = (index: number): number =>
    Math.min(Math.abs(index - faultIndex), steps.length - 1 - index);
  const kept = new Set(
    steps
      .map((step, index) => ({ step, distance: distance(index) }))
      .sort((a, b) => b.step.weight - a.step.weight || a.distance - b.distance)
      .slice(0, MAX_STEPS)
      .map(({ step }) => step),
  );
  for (const step of essentialsOf(steps, kept, record)) if (step) kept.add(step);
  return steps.filter((step) => kept.has(step)).map((step) => lineOf(step, own));
}

/** No story does without its first fault, an operator's act, its subject's last state, its last effect, or the calls behind them. */
function essentialsOf(
  steps: Step[],
  kept: Set<Step>,
  { workload, ledger }: RunRecord,
): (Step | undefined)[] {
  const counted = ledger.filter(({ type }) => workload.effectTypes?.includes(type) ?? true);
  const lastEffect = steps.findLast(
    ({ origin, at, actor, subjects }) =>
      origin.type === 'effect' &&
      counted.some((it) => it.at === at && it.provider === actor && it.subject === subjects[0]),
  );
  const lastShown = steps.findLast((step) => kept.has(step) && step.origin.type === 'effect');
  const firstFault = steps.find(({ injected }) => injected);
  return [
    firstFault,
    steps.find(({ origin }) => origin.type === 'call' && origin === firstFault?.origin),
    steps.findLast(({ origin }) =>
      (origin as StatementEvent).changes?.some((change) => changesState(workload, change)),
    ),
    steps.find(({ role }) => role === OPERATOR),
    lastEffect,
    lastShown && callBehind(lastShown, steps),
    ...lastWebhook(steps),
  ];
}

/** One step for all the faults that struck other subjects: the last before this one came. */
function faultsElsewhere(all: Step[], told: Step[]): Step[] {
  const first = told.find(({ subjects }) => subjects.length > 0);
  // What struck after the story's end cannot be its cause.
  const end = told.at(-1)?.at ?? Infinity;
  const faults = all.filter(({ injected, at }) => injected && at <= end);
  const shown = faults.findLast(({ at }) => at <= Number(first?.at)) ?? faults[0];
  if (!shown) return [];
  const [victim] = shown.subjects;
  const share = faults.length > 1 ? ` (1 of ${count(faults.length)} faults)` : '';
  return [{ ...shown, text: `${shown.text}${victim ? ` for ${victim}` : ''}${share}` }];
}

/** One step, at the time of the last poll. */
function summaryOf(polls: Step[], record: RunRecord): Step[] {
  const rows = polls.flatMap(({ origin }) => (origin as StatementEvent).found ?? []);
  return polls.slice(-1).map((last) => {
    const name = statementName((last.origin as StatementEvent).operation);
    const picked = new RowWords(record).distinct(rows);
    return { ...last, text: `${name} (x${count(polls.length)}) picks only ${picked}` };
  });
}

/** Where several instances call one provider, an effect says whose call it was. */
function lineOf(step: Step, all: Step[]): StoryLine {
  const { at, actor, role, source, calledFrom, injected } = step;
  const call = callBehind(step, all);
  const hasRival = all.some(
    ({ origin }) =>
      origin.type === 'call' &&
      origin.operation.startsWith(`${actor}.`) &&
      origin.instance !== call?.actor,
  );
  const text = call && hasRival ? `${step.text} for ${call.actor}` : step.text;
  return { at, actor, role, text, source, calledFrom, injected };
}

/** A COMMIT that went well joins its transaction's last write: 'UPDATE booking-1 HOLD, commit'. */
function foldCommits(steps: Step[]): Step[] {
  const folded: Step[] = [];
  const lastWrites = new Map<string, Step>();
  const interrupted = new Set<string>();
  for (const step of steps) {
    const { type, kind, instance, transaction, error, changes } = step.origin as StatementEvent;
    const key = `${instance}/${transaction}`;
    const write = lastWrites.get(key);
    if (type === 'statement' && kind === 'commit' && !error && write && !interrupted.has(key)) {
      write.text += ', commit';
      lastWrites.delete(key);
      continue;
    }
    // A savepoint may undo the write before a failed statement, so it must not read as committed.
    if (type === 'statement' && error) interrupted.add(key);
    const copy = { ...step };
    const isWrite = changes || (kind === 'write' && step.weight === Weight.Harm && !error);
    if (type === 'statement' && isWrite && transaction !== undefined) {
      lastWrites.set(key, copy);
      interrupted.delete(key);
    }
    // Without it, the write before would read as having lasted.
    if (type === 'statement' && kind === 'rollback' && write) copy.weight = write.weight;
    folded.push(copy);
  }
  return folded;
}

/** Who held the connections is the cause of a pool timeout, though they serve other subjects. */
function withPoolHolders(steps: Step[], { events }: RunRecord): Step[] {
  const index = steps.findIndex(
    ({ origin }) => origin.type === 'lease' && origin.error && !origin.fault,
  );
  const waiter = steps[index];
  if (!waiter) return steps;
  const { end: at = 0, instance } = waiter.origin as LeaseEvent;
  const open = events.filter(
    (it) => it.instance === instance && it.at < at && (it.end ?? at) >= at,
  );
  const held = open.filter((it) => it.type === 'lease' && Number(it.acquiredAt) < at);
  const holders = new Set(held.map(({ request }) => request));
  const calls = open.filter((it): it is CallEvent => it.type === 'call' && holders.has(it.request));
  const [call] = calls;
  const text = call
    ? `holds ${plural(Math.min(calls.length, held.length), 'connection')} across ${call.operation}`
    : `holds ${plural(held.length, 'connection')}`;
  const { source, calledFrom } = call ?? held[0] ?? {};
  return steps.toSpliced(index + 1, 0, {
    ...waiter,
    at,
    role: undefined,
    text,
    source,
    calledFrom,
    weight: Weight.Turn,
  });
}

/** A retry loop is told once, with a count. */
function withoutRepeats(steps: Step[]): Step[] {
  return foldRepeats(steps, keyOfStep, (step, nth, total) => {
    const isRetried = (step.origin as StatementEvent).error !== undefined;
    if (total <= 2 || (step.weight === Weight.Harm && !isRetried)) return step;
    return nth === 1 ? { ...step, text: `${step.text} (x${total})` } : [];
  });
}

/** The same for steps that read alike. */
export function keyOfStep({ actor, text, source }: Step): string {
  return `${actor} ${text} ${source}`;
}

export function formatFailure(failure: Failure, chalk: ChalkInstance): string[] {
  const { harm, setting, steps, question } = failure;
  const legend = legendOf(steps);
  return [
    ...wrap(chalk.bold(truncate(printable(harm), 600)), 2),
    ...(setting ? wrap(setting, 2) : []),
    ...(steps.length > 0 ? ['', ...formatSteps(steps, chalk)] : []),
    ...(legend ? wrap(chalk.dim(legend), 2) : []),
    ...(question ? ['', ...wrap(question, 2)] : []),
  ];
}

/** For JSON and vitest: the harm unbroken on the first line, then the story. */
export function failureText({ harm, setting, steps, question }: Failure): string {
  const story = steps.length > 0 ? ['', ...formatSteps(steps, plain)] : [];
  return [
    printable(harm),
    ...(setting ? [setting] : []),
    ...story,
    ...(question ? ['', question] : []),
  ].join('\n');
}
