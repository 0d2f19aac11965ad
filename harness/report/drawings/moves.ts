import { instancesOf } from '../../analysis/levels.ts';
import { foldRepeats, groupBy } from '../../record/groups.ts';
import { hangs, type RunRecord, type StatementEvent } from '../../record/record.ts';
import { shortened } from '../row-words.ts';
import { isQuietChatter, Phase, type Step, stepsOf, Weight } from '../steps.ts';
import { printable } from '../text.ts';
import { folded } from './fold.ts';
import type { Move } from './sequence.ts';

const MAX_TEXT = 400;
/** A retry loop is shown this many times, then once more with a count. */
const REPEATS_SHOWN = 2;

interface Names {
  databaseOf(instance: string): string;
  /** A provider may have the name of a service. */
  providerOf(name: string): string;
  recipients: Map<Step, string>;
}

/** What each subject's sequence diagram shows. One pass, however many subjects there are. */
export function movesBySubject(record: RunRecord, most = Infinity): Map<string, Move[]> {
  const services = new Set(instancesOf(record).map(serviceOf));
  const names: Names = {
    databaseOf: (instance) => (services.size > 1 ? `${serviceOf(instance)} db` : 'database'),
    providerOf: (name) => (services.has(name) ? `${name} API` : name),
    recipients: new Map(),
  };
  const told = new Map<string, Step[]>(record.plan.map(({ subject }) => [subject, []]));
  const general: Step[] = [];
  const position = new Map<Step, number>();

  const shown = stepsOf(record).filter((it) => !isQuietChatter(it));
  names.recipients = recipientsOf(shown, record);
  for (const step of shown.flatMap((it) => rowByRow(it, record))) {
    position.set(step, position.size);
    if (concernsAll(step)) general.push(step);
    else {
      for (const subject of step.subjects) {
        const steps = told.get(subject) ?? [];
        // A write of several rows of one subject is still one statement.
        if (!isWriteOfRows(step) || steps.at(-1)?.origin !== step.origin) steps.push(step);
        told.set(subject, steps);
      }
    }
  }

  return new Map(
    [...told].map(([subject, own]) => {
      const actors = new Set(own.map(({ actor }) => actor));
      const [first = 0, last = 0] = [own[0]?.at, own.at(-1)?.at];
      const isOpenEnded = (step: Step): boolean => step.weight === Weight.Fault || step.at <= last;
      const shared = general.filter(
        (it) => actors.has(it.actor) && it.at >= first && isOpenEnded(it),
      );
      const steps = [...own, ...shared].sort(
        (a, b) => (position.get(a) ?? 0) - (position.get(b) ?? 0),
      );
      const moves = steps
        .flatMap((step) => [...waitBefore(step), moveOf(step, names)])
        .sort((a, b) => a.at - b.at);
      return [subject, folded(withoutRepeats(moves), most)];
    }),
  );
}

function serviceOf(instance: string): string {
  return instance.replace(/-\d+$/, '');
}

/** A crash concerns every subject on its instance, not only the one that was being served. */
function concernsAll({ origin, subjects, weight }: Step): boolean {
  if (origin.type === 'note' && origin.kind !== 'log' && origin.kind !== 'error') {
    return weight > Weight.Idle;
  }
  return subjects.length === 0 && weight === Weight.Fault;
}

function isWriteOfRows({ origin }: Step): boolean {
  return origin.type === 'statement' && (origin.changes?.length ?? 0) > 1;
}

/** A sweeper's write of many rows is told to each subject by its own row. */
function rowByRow(step: Step, record: RunRecord): Step[] {
  if (!isWriteOfRows(step) || step.subjects.length < 2) return [step];
  const origin = step.origin as StatementEvent;
  return (origin.changes ?? []).flatMap((change) => {
    const events = [{ ...origin, params: [], changes: [change] }];
    return stepsOf({ ...record, events, ledger: [] }).map((own) => ({ ...own, origin }));
  });
}

/** A poll is not drawn, so each message that it fetched is an arrow to the instance that asked. */
function recipientsOf(steps: Step[], { events }: RunRecord): Map<Step, string> {
  const fetched = events.flatMap((event) =>
    event.type === 'call' && Array.isArray(event.result)
      ? event.result.map((item) => ({
          instance: event.instance,
          key: `${event.landedAt} ${item?.id}`,
        }))
      : [],
  );
  const waiting = groupBy(fetched, ({ key }) => key);
  const recipients = new Map<Step, string>();
  for (const step of steps) {
    if (step.origin.type !== 'effect') continue;
    const { kind, key } = step.origin.entry;
    const poll = /deliver$/.test(String(kind)) && waiting.get(`${step.at} ${key}`)?.shift();
    if (poll) recipients.set(step, poll.instance);
  }
  return recipients;
}

/** A statement is drawn where it ends, which alone would hide that it waited. */
function waitBefore({ origin, actor, source, label, text }: Step): Move[] {
  if (origin.type !== 'statement' || !origin.lockWaitMs || origin.kind !== 'write') return [];
  const statement = shortened(printable(label ?? text).split(/[:,]/)[0] ?? '');
  return [{ at: origin.at, from: actor, text: `${statement} waits for a lock`, source }];
}

function moveOf(step: Step, { databaseOf, providerOf, recipients }: Names): Move {
  const { at, actor, source, injected, origin } = step;
  const text = shortened(printable((step.label ?? step.text).slice(0, MAX_TEXT)));
  const move: Move = { at, from: actor, text, source, tone: injected ? 'fault' : undefined };
  const tone = move.tone ?? ('error' in origin && origin.error ? 'error' : undefined);
  switch (origin.type) {
    case 'request':
      if (actor === origin.instance)
        return { ...move, to: origin.from ?? 'caller', isReply: true, tone };
      return { ...move, to: origin.instance };
    case 'statement': {
      const { kind, transaction, sql, params } = origin;
      const values = params.length > 0 ? `  -- ${JSON.stringify(params)}` : '';
      const statement = printable(sql).slice(0, MAX_TEXT);
      const ends = kind === 'commit' || kind === 'rollback';
      return {
        ...move,
        to: databaseOf(actor),
        tone,
        sql: statement,
        values: printable(values).slice(0, MAX_TEXT - statement.length),
        transaction: transaction === undefined ? undefined : `${actor}/${transaction}`,
        endsTransaction: ends || undefined,
      };
    }
    case 'call': {
      if (origin.isAnswer) return move;
      const [name = ''] = origin.operation.split('.');
      const provider = providerOf(name);
      if (actor === name) return { ...move, from: provider };
      if (step.phase === Phase.Start) return { ...move, to: provider };
      // A timeout is the absence of a reply, so it gets no arrow.
      if (origin.error?.name === 'ProviderTimeoutError' || hangs(origin)) return { ...move, tone };
      return { ...move, from: provider, to: actor, isReply: true, tone };
    }
    case 'lease':
      return { ...move, tone: step.phase === Phase.Reply ? tone : undefined };
    case 'note': {
      const hasDied = origin.kind === 'crash' || origin.kind === 'stop';
      return {
        ...move,
        // A wide box covers several lifelines.
        text: origin.kind === 'log' || origin.kind === 'error' ? text : `${actor} ${text}`,
        tone: origin.kind === 'error' ? 'error' : tone,
        cutsTransactions: hasDied || undefined,
      };
    }
    default:
      return { ...move, from: providerOf(actor), to: recipients.get(step), tone: 'effect' };
  }
}

function withoutRepeats(moves: Move[]): Move[] {
  const keyOf = ({ from, to, text, source, tone }: Move): string =>
    `${from} ${to} ${text} ${source} ${tone}`;
  const open = new Set<string | undefined>();
  return foldRepeats(moves, keyOf, (move, nth, total) => {
    // A COMMIT stays exactly when some of its transaction does.
    if (move.endsTransaction) return open.delete(move.transaction) ? move : [];
    const isRepeat = total > REPEATS_SHOWN + 1 && nth > REPEATS_SHOWN;
    if (isRepeat && nth < total) return [];
    open.add(move.transaction);
    return isRepeat ? { ...move, text: `${move.text} (last of ${total})` } : move;
  });
}
