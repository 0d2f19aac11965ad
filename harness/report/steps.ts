import { ms, plural } from '../analysis/format.ts';
import {
  type CallEvent,
  type LedgerEntry,
  type NoteEvent,
  PROBE_REQUEST,
  type RequestEvent,
  type RunEvent,
  type RunRecord,
  type StatementEvent,
  statementName,
  type Value,
} from '../record/record.ts';
import { type FaultKind, STATEMENT_FAULTS } from '../record/scenario.ts';
import { changesState, hasOneSubject, holdsSubjects, type Workload } from '../record/workload.ts';
import { LOCK_WAIT_MS, SLOW_CALL_MS } from '../runtime/faults.ts';
import { RowWords, shortened } from './row-words.ts';

/** How much a step matters when a story must be short. */
export enum Weight {
  Idle,
  Detail,
  Action,
  Turn,
  /** A write to a table in which the broken rule is seen. */
  Harm,
  Fault,
}

/** One line of a timeline. `text` may hold the learner's words, unescaped. */
export interface Step {
  at: number;
  /** An instance, a provider or 'caller'. */
  actor: string;
  /** Within an instance: 'request', 'webhook', or the name of a job. */
  role?: string;
  text: string;
  source?: string;
  calledFrom?: string;
  injected?: boolean;
  weight: Weight;
  phase: Phase;
  /** Its text on an arrow, which itself shows who is addressed. */
  label?: string;
  /** None for a crash or an idle poll. */
  subjects: string[];
  /** What it was made from. */
  origin: RunEvent | { type: 'effect'; entry: LedgerEntry };
}

/** Within one millisecond: effects land, replies arrive, new work begins, callers hear. */
export enum Phase {
  Effect,
  Reply,
  Start,
  Answer,
}

type Draft = Omit<Step, 'origin' | 'subjects'>;

interface Telling {
  workload: Workload;
  words: RowWords;
}

const NOTABLE_WAIT_MS = 100;
const SKIPS_DUPLICATES = /\bDO\s+NOTHING\b/i;
const LOCKING_READ = /\bFOR\s+UPDATE\b/i;
const STATEMENT_ERRORS: (FaultKind | undefined)[] = [
  ...STATEMENT_FAULTS,
  'deadlock',
  'serialization-failure',
  'lock-timeout',
];

const CALL_FATES: Partial<Record<FaultKind, string>> = {
  'lose-request': 'the request is lost',
  'lose-reply': 'the reply will be lost',
  'hang-request': 'will neither act nor answer; the connection stays open',
  'hang-reply': 'will never answer; the connection stays open',
  'error-reply': 'will handle it, yet the reply will be a 5xx',
  'stored-500': 'will handle it, yet store a 500 under its key',
  slow: 'will answer after the timeout',
  late: 'the request is held up on the way',
  outage: 'an outage of 5 minutes begins',
  'webhook-twice': 'will be sent twice',
  'webhook-late': 'is held up for a minute',
  'webhook-early': 'comes at once, ahead of any reply',
  'webhook-lost': 'is lost',
};

const DROPS: Partial<Record<FaultKind, string>> = {
  'drop-before': 'the connection drops before',
  'drop-after': 'the connection drops after',
};

const NOTE_WEIGHTS: Record<NoteEvent['kind'], Weight> = {
  start: Weight.Idle,
  log: Weight.Detail,
  error: Weight.Detail,
  restart: Weight.Action,
  resume: Weight.Action,
  stop: Weight.Turn,
  stopping: Weight.Fault,
  crash: Weight.Fault,
  stall: Weight.Fault,
};

/** Everything that happened, in words and by time. A write of many rows is told by `focus`'s. */
export function stepsOf(record: RunRecord, focus?: string): Step[] {
  const { workload } = record;
  const words = new RowWords(record, focus);
  const telling: Telling = { workload, words };
  const subjectOfRequest = new Map<number | undefined, string>();
  const subjectsOfTransaction = new Map<string, string[]>();

  function subjectsOf(event: RunEvent): string[] {
    if (event.type === 'request') subjectOfRequest.set(event.request, event.subject);
    const served = subjectOfRequest.get(event.request);
    const named = event.type === 'statement' ? words.subjectsIn(valuesNamedBy(event)) : [];
    if (event.type === 'call')
      named.push(...(event.subject ? [event.subject] : words.subjectsIn(idsIn(event.result))));
    if (event.type === 'statement' && event.transaction !== undefined) {
      const transaction = `${event.instance}/${event.transaction}`;
      const earlier = subjectsOfTransaction.get(transaction) ?? [];
      if (event.kind === 'commit' || event.kind === 'rollback')
        subjectsOfTransaction.delete(transaction);
      else subjectsOfTransaction.set(transaction, [...earlier, ...named]);
      if (named.length === 0) named.push(...earlier);
    }
    return [...new Set(served ? [served, ...named] : named)];
  }

  const webhooks = new Set(
    record.events.flatMap((it) => (it.type === 'request' && it.webhook ? it.request : [])),
  );
  const happened = record.events.flatMap((origin) => {
    const subjects = subjectsOf(origin);
    return draftsOf(origin, telling).map((draft) => ({
      ...draft,
      role: draft.actor === origin.instance ? roleOf(origin, webhooks) : undefined,
      calledFrom: draft.source && origin.calledFrom,
      subjects,
      origin,
    }));
  });
  const landed = record.ledger.map((entry) => ({
    ...effectDraft(entry, workload),
    subjects: entry.subject ? [entry.subject] : [],
    origin: { type: 'effect' as const, entry },
  }));
  // A statement that waited for a lock ends after the one that freed it.
  const waited = ({ origin }: Step): number => Number('lockWaitMs' in origin);
  return [...happened, ...landed].sort(
    (a, b) => a.at - b.at || a.phase - b.phase || waited(a) - waited(b),
  );
}

/** A library's bookkeeping, or a poll, that went as it always does. */
export function isQuietChatter({ origin, injected }: Step): boolean {
  return origin.type === 'statement' && !!origin.isChatter && !origin.error && !injected;
}

/** A crash or a stall befalls the whole instance, whoever was acting. */
function roleOf(event: RunEvent, webhooks: Set<number | undefined>): string | undefined {
  if (event.type === 'note' && event.kind !== 'log' && event.kind !== 'error') return undefined;
  if (!event.request) return event.job;
  return webhooks.has(event.request) ? 'webhook' : 'request';
}

function valuesNamedBy({ params, changes = [], found = [] }: StatementEvent): Value[] {
  const rows = [...changes.map(({ before, after }) => after ?? before ?? {}), ...found];
  return [...params, ...rows.flatMap((row) => Object.values(row))];
}

function draftsOf(event: RunEvent, telling: Telling): Draft[] {
  const { at, end = at, instance: actor, source, error } = event;
  if (event.request === PROBE_REQUEST && event.type !== 'probe') return [];
  switch (event.type) {
    case 'request':
      return requestDrafts(event);
    case 'statement':
      return [...lockWaitDrafts(event), ...withDrop(event, statementDrafts(event, telling))];
    case 'call':
      if (event.isAnswer) return lostAnswerDrafts(event);
      return event.isWebhook ? webhookDrafts(event) : callDrafts(event, telling);
    case 'note': {
      // In a whole service, most output is its libraries'.
      const isNoise = event.kind === 'log' && hasOneSubject(telling.workload);
      const weight = isNoise ? Weight.Idle : NOTE_WEIGHTS[event.kind];
      const injected = weight === Weight.Fault;
      return [{ at, actor, source, text: event.text, injected, weight, phase: Phase.Start }];
    }
    case 'lease': {
      const waited = (event.acquiredAt ?? end) - at;
      if (!error && waited < NOTABLE_WAIT_MS) return [];
      const text = 'waits for a connection';
      const waits = { at, actor, source, text, weight: Weight.Action, phase: Phase.Start };
      const injected = event.fault && { injected: true, weight: Weight.Fault };
      const fails = { ...waits, at: end, phase: Phase.Reply, ...injected };
      return error ? [waits, { ...fails, text: error.name }] : [waits];
    }
    case 'probe': {
      const text = `an unrelated read ${error ? 'times out after' : 'takes'} ${ms(end - at)}`;
      const weight = end - at < NOTABLE_WAIT_MS ? Weight.Idle : Weight.Action;
      return [{ at: end, actor, text, weight, phase: Phase.Reply }];
    }
  }
}

function requestDrafts(event: RequestEvent): Draft[] {
  const { at, end, instance, subject, status, error, source, from = 'caller' } = event;
  if (error?.name === 'ConnectionRefused') {
    const text = `finds ${instance} down`;
    return [{ at, actor: from, text, weight: Weight.Idle, phase: Phase.Start }];
  }
  const label = `sends ${event.label ?? subject}`;
  const text = `${label} to ${instance}`;
  const sent = { at, actor: from, text, label, weight: Weight.Action, phase: Phase.Start };
  if (end === undefined || event.cut) return [sent];
  if (event.hasGivenUp) {
    const gone = { at: end, actor: from, text: 'gives up, and hangs up', phase: Phase.Answer };
    return [sent, { ...gone, weight: Weight.Detail }];
  }
  // The kit's errors are told by the step that raised them; the learner's own need their message.
  const isOwn = error && /^(?:|Type|Reference|Range|Syntax)Error$/.test(error.name);
  const thrown = `throws ${error?.name}${isOwn ? `: ${error.message}` : ''}`;
  const answers = event.label ? `answers ${status}` : `answers '${status}'`;
  const answer = { at: end, actor: instance, phase: Phase.Answer };
  return [
    sent,
    status
      ? { ...answer, text: answers, weight: Weight.Action }
      : {
          ...answer,
          text: error ? thrown : 'hangs up',
          source,
          weight: isOwn ? Weight.Turn : Weight.Detail,
        },
  ];
}

function lockWaitDrafts({
  at,
  instance: actor,
  source,
  fault,
  operation,
}: StatementEvent): Draft[] {
  if (fault !== 'lock-wait') return [];
  const text = `${statementName(operation)} waits ${ms(LOCK_WAIT_MS)} for a lock`;
  return [{ at, actor, source, text, injected: true, weight: Weight.Fault, phase: Phase.Start }];
}

function withDrop(event: StatementEvent, drafts: Draft[]): Draft[] {
  const { end, instance: actor, source, fault, operation } = event;
  const drop = fault && DROPS[fault];
  if (!drop || end === undefined || event.cut) return drafts;
  const text = `${drop} ${statementName(operation)}`;
  const injected = { injected: true, weight: Weight.Fault, phase: Phase.Reply };
  return [...(fault === 'drop-after' ? drafts : []), { at: end, actor, source, text, ...injected }];
}

function lostAnswerDrafts({ at, fault }: CallEvent): Draft[] {
  if (fault !== 'lose-answer') return [];
  const text = 'never gets that answer: the connection breaks';
  return [{ at, actor: 'caller', text, injected: true, weight: Weight.Fault, phase: Phase.Answer }];
}

function webhookDrafts({ at, instance: actor, label, fault }: CallEvent): Draft[] {
  const fate = fault && CALL_FATES[fault];
  // After the ledger entry that it tells of, which is made at the same instant.
  const injected = { injected: true, weight: Weight.Fault, phase: Phase.Reply };
  return fate ? [{ at, actor, text: `${label} ${fate}`, ...injected }] : [];
}

function statementDrafts(event: StatementEvent, { workload, words }: Telling): Draft[] {
  const { end, instance: actor, source, fault, error, changes, rows, kind } = event;
  if (end === undefined || event.cut) return [];
  const name = statementName(event.operation);
  const step = { at: end, actor, source, phase: Phase.Reply };
  const did = changes ? words.written(changes) : name;
  if (error?.name === 'TransactionAbortedError') {
    const text =
      kind === 'commit'
        ? 'COMMIT is answered ROLLBACK: nothing of the transaction is saved'
        : `${name} is refused: the transaction is aborted`;
    return [{ ...step, text, weight: Weight.Harm }];
  }
  if (error) {
    const isFault = STATEMENT_ERRORS.includes(fault);
    const injected = isFault || !!event.chaos;
    const isRoutine = !injected && error.name === 'DuplicateKeyError';
    const weight = isFault ? Weight.Fault : isRoutine ? Weight.Action : Weight.Turn;
    const unheard = hasOneSubject(workload) ? 'and then the connection drops' : 'yet throws';
    const text =
      fault === 'commit-unknown'
        ? `${did} ${kind === 'commit' ? 'succeeds' : 'commits'}, ${unheard}`
        : event.chaos
          ? `${name} is refused`
          : `${name} fails${error.name === 'DatabaseError' ? '' : `: ${error.name}`}`;
    return [{ ...step, text, injected, weight }];
  }
  if (event.isChatter) return [{ ...step, text: did, weight: Weight.Idle }];
  if (changes) {
    const text = event.transaction === undefined ? `${did}, commit` : did;
    const isTurn = changes.some((change) => changesState(workload, change));
    return [{ ...step, text, weight: isTurn ? Weight.Turn : Weight.Action }];
  }
  if (kind === 'rollback') return [{ ...step, text: name, weight: Weight.Detail }];
  if (event.isControl) return [{ ...step, text: name, weight: Weight.Idle }];
  if (kind === 'commit')
    return [{ ...step, text: name, weight: rows ? Weight.Action : Weight.Idle }];
  // A guarded update that matched nothing is where a writer lost a race.
  const told = isGuardedUpdate(event, workload) && !rows ? Weight.Turn : Weight.Detail;
  if (kind === 'write' && !rows && SKIPS_DUPLICATES.test(event.sql)) {
    return [{ ...step, text: `${name}: already there`, weight: Weight.Action }];
  }
  const isIdle = words.subjectsIn(valuesNamedBy(event)).length === 0;
  const text = `${name}: ${event.found ? words.read(event.found) : plural(rows ?? 0, 'row')}`;
  if (
    isIdle ||
    kind === 'write' ||
    event.transaction !== undefined ||
    !LOCKING_READ.test(event.sql)
  ) {
    return [{ ...step, text, weight: isIdle ? Weight.Idle : told }];
  }
  const remark = 'outside a transaction, the lock of FOR UPDATE ends at once';
  return [{ ...step, text: `${text}; ${remark}`, weight: Weight.Turn }];
}

function isGuardedUpdate({ operation }: StatementEvent, workload: Workload): boolean {
  const [verb, table = ''] = operation.split('.');
  return verb === 'update' && holdsSubjects(workload, table);
}

function callDrafts(event: CallEvent, telling: Telling): Draft[] {
  const { at, end, instance: actor, source, operation, key, fault, error, result } = event;
  if (fault?.endsWith('crash-before')) return [];
  // A poll, or a quick call that landed, is told by its lines in the ledger.
  const isQuick = event.landedAt === end && Number(end) - at < NOTABLE_WAIT_MS;
  const isIdle = !event.label && (!key || isQuick) && !error && !fault;
  const [provider = '', endpoint] = operation.split('.');
  const label = event.label
    ? `${event.label}${key ? `, key ${shortened(key)}` : ''}`
    : `${endpoint}(${key ? `key ${key}` : ''})`;
  const text = event.label ? `${provider}: ${label}` : `${provider}.${label}`;
  const weight = isIdle ? Weight.Idle : Weight.Action;
  // After a stall before it, the call leaves when the instance wakes.
  const leftAt = event.sentAt ?? at;
  const drafts: Draft[] = [{ at: leftAt, actor, source, text, label, weight, phase: Phase.Start }];
  const isAwaited = event.label && fault === 'slow';
  const fate = isAwaited ? `will take ${ms(SLOW_CALL_MS)}` : fault && CALL_FATES[fault];
  if (fate) {
    const injected = { injected: true, weight: Weight.Fault, phase: Phase.Start };
    drafts.push({ at: leftAt, actor: provider, text: fate, ...injected });
  }
  if (end === undefined || event.cut) return drafts;
  const reply = { at: end, actor, phase: Phase.Reply };
  if (error) {
    const isFault = fault === 'refuse';
    const injected = isFault || !!event.chaos;
    const text = event.label ? `${provider}: ${error.message}` : `${endpoint}: ${error.name}`;
    drafts.push({ ...reply, text, injected, weight: isFault ? Weight.Fault : Weight.Action });
  } else {
    // Where the call landed just now, the ledger's line has said it all.
    const isTold =
      isIdle || (event.landedAt === end && !telling.workload.shownReplies?.includes(operation));
    const text = event.label
      ? `${provider}: ${result}`
      : `${endpoint} returns ${describeResult(result, telling)}`;
    drafts.push({ ...reply, text, weight: isTold ? Weight.Idle : Weight.Action });
  }
  return drafts;
}

function describeResult(result: unknown, { workload, words }: Telling): string {
  if (result === undefined || result === null) return 'nothing';
  const ids = idsIn(result);
  const listed = ids.length > 0 ? words.listed(ids) : undefined;
  return workload.describeResult?.(result) ?? listed ?? JSON.stringify(result);
}

/** Of a reply that is a list, such as a batch of messages. */
function idsIn(result: unknown): string[] {
  const ids = Array.isArray(result) ? result.map((item) => item?.id) : [];
  return ids.every((id) => typeof id === 'string') ? ids : [];
}

function effectDraft(entry: LedgerEntry, workload: Workload): Draft {
  const text = workload.describeEffect?.(entry) ?? entry.text ?? entry.type;
  const weight = entry.data?.routine ? Weight.Detail : Weight.Turn;
  return { at: entry.at, actor: entry.provider, text, weight, phase: Phase.Effect };
}
