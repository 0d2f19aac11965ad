import type { BillingEvent } from 'txlings/billing';
import {
  type Fault,
  forEachSubject,
  type Harm,
  type Invariant,
  isDoomed,
  isFaultless,
  ms,
  type Row,
  type RowChange,
  type RunRecord,
  type SubjectFacts,
  subjectFacts,
} from 'txlings/lesson';

const UNPAID_MS = 30_000;
const tables = ['subscriptions'];

const told = (row?: Row | Record<string, unknown> | null): string =>
  row ? `${row.state} (version ${row.version})` : 'nothing';

/** A rule about each committed change of a subscription's row. */
function forEachWrite(
  heading: Pick<Invariant, 'id' | 'title' | 'question'>,
  judge: (change: RowChange, record: RunRecord) => string | false,
): Invariant {
  function find(record: RunRecord): Harm | undefined {
    for (const change of record.changes) {
      const harm = change.table === 'subscriptions' && judge(change, record);
      if (harm) return { harm, subject: change.key, at: change.at, tables };
    }
    return undefined;
  }
  return { ...heading, when: 'always', find };
}

export const neverBackwards = forEachWrite(
  {
    id: 'never-backwards',
    title: "A row's version never falls",
    question: 'How can a write know that it is older than the row?',
  },
  ({ key, before, after }) =>
    Number(after?.version ?? -1) < Number(before?.version ?? -1) &&
    `${key} went back from ${told(before)} to ${told(after)}.`,
);

export const onlyWhatBillingSaid = forEachWrite(
  {
    id: 'only-what-billing-said',
    title: "A row's state is billing's, at the row's version",
    question: 'Where did this state come from, and what did billing answer?',
  },
  ({ key, at, after }, { ledger }) => {
    if (!after || (after.version === 0 && after.state === 'PENDING')) return false;
    const known = ledger.filter((it) => it.type === 'state' && it.subject === key && it.at <= at);
    if (known.some(({ state, version }) => state === after.state && version === after.version))
      return false;
    return `${key} was stored as ${told(after)}, which billing never said. Billing had ${told(known.at(-1))}.`;
  },
);

export const acknowledgedIsOnDisk: Invariant = {
  id: 'acknowledged-is-on-disk',
  title: 'An event is acknowledged only once it is on disk',
  when: 'always',
  question: 'Billing will never send this event again. What was committed when you told it so?',
  find({ events, changes }) {
    for (const event of events) {
      if (event.type !== 'request' || !event.webhook || !event.status) continue;
      const { subject, end: at = 0, label } = event;
      const { id, subscription } = event.webhook as BillingEvent;
      const keepsIt = ({ table, key, after }: RowChange): boolean =>
        table === 'inbox'
          ? key === id && !!after?.payload
          : key === subject && Number(after?.version) >= subscription.version;
      if (changes.some((change) => change.at <= at && keepsIt(change))) continue;
      return {
        harm: `${subject}'s event ${label} was acknowledged, with nothing of it on disk.`,
        subject,
        at,
        tables,
      };
    }
    return undefined;
  },
};

export const eventsAreAcknowledged: Invariant = {
  id: 'events-are-acknowledged',
  title: 'Every event that comes is acknowledged in time',
  when: 'eventually',
  question: 'What should the answer be to an event that changes nothing?',
  find(record) {
    const { events } = record;
    const acknowledged = new Set(
      events.map((it) => it.type === 'request' && it.status && it.webhook?.id),
    );
    const isExcused = (subject?: string): boolean =>
      subjectFacts(record).some((facts) => facts.subject === subject && isDoomed(facts, record));
    for (const event of events) {
      if (event.type !== 'call' || !event.isWebhook || event.fault === 'webhook-lost') continue;
      const { key, subject, label } = event;
      if (acknowledged.has(key) || isExcused(subject)) continue;
      return {
        harm: `${subject}'s event ${label} is never acknowledged, so billing keeps sending it.`,
        subject,
      };
    }
    return undefined;
  },
};

export function disagrees({ row, effects }: SubjectFacts): boolean {
  const latest = effects.at(-1);
  return !!latest && (row?.state !== latest.state || row?.version !== latest.version);
}

export const agreesWithBilling = forEachSubject({
  id: 'agrees-with-billing',
  title: 'Each row comes to agree with billing, and none stays PENDING',
  when: 'eventually',
  question: 'If no event ever comes, what makes your service look?',
  judge(facts, record) {
    const { subject, row, state, effects, planned } = facts;
    if (isDoomed(facts, record)) return undefined;
    if (disagrees(facts))
      return `Billing has ${subject} ${told(effects.at(-1))}. Its row says ${told(row)}.`;
    if (state === 'PENDING') return `${subject} is still PENDING.`;
    const keepsSending = ['after-throw', 'until-final'].includes(record.scenario.resend);
    const isOwed = planned && (keepsSending || isFaultless(record));
    const isAnswered = facts.requests.some(({ status }) => status);
    return isOwed && !isAnswered ? `${subject} was never accepted.` : undefined;
  },
});

function hasOneRefusal({ scenario: { faults } }: RunRecord): boolean {
  const isOnce = ({ occurrence, times = 1, lastsMs }: Fault): boolean =>
    occurrence !== 'every' && times === 1 && !lastsMs;
  return faults.length === 1 && faults.every((it) => it.kind === 'refuse' && isOnce(it));
}

export const customersGetTheirChance = forEachSubject({
  id: 'customers-get-their-chance',
  title: 'An accepted subscription has a row, and 30 s in which to be paid',
  when: 'always',
  question: 'What has the customer been promised?',
  judge({ subject, planned, requests, history, effects }, record) {
    const accepted = requests.find(({ status }) => status);
    if (accepted && !history.some(({ at }) => at <= Number(accepted.end)))
      return `${subject} was accepted with no row.`;
    const cancellation = record.ledger.find(
      (it) => it.type === 'cancellation' && it.subject === subject,
    );
    if (!cancellation) return undefined;
    const age = cancellation.at - (planned?.at ?? 0);
    if (age < UNPAID_MS) return `${subject} was cancelled ${ms(age)} after its request.`;
    const wasCreated = effects[0]?.state === 'PENDING';
    return !wasCreated && (isFaultless(record) || (accepted && hasOneRefusal(record)))
      ? `${subject} was cancelled, and billing was never asked to create it.`
      : undefined;
  },
});
