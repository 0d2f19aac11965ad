import {
  type Invariant,
  isStuck,
  plural,
  type RowChange,
  type RunRecord,
  tableRows,
  timeAllowedIn,
} from 'txlings/lesson';
import { lateness, timeliness } from 'txlings/shop';
import {
  forEachMessage,
  isDead,
  isHeldBack,
  type MessageFacts,
  messageFacts,
  PROVIDERS,
} from './messages.ts';

export const deadLettersAreHandled = forEachMessage({
  id: 'dead-letters-are-handled',
  title: 'Each dead letter, and nothing else, has its consequence once',
  when: 'eventually',
  despite: PROVIDERS,
  question: 'Can the row become DEAD without its consequence, or the other way round?',
  judge(message, record) {
    // A mail that dies with its parcel has the parcel's ticket to tell of it.
    if (isHeldBack(message) && isDead(message)) return undefined;
    if (isYetToTell(message, record)) return undefined;
    const harm = message.type === 'ship' ? ticketHarm(message, record) : flagHarm(message);
    if (harm) return { harm, tables: ['tickets'] };
    const isMute = isDead(message) && !message.row?.last_error;
    return isMute ? { harm: `${message.name} is DEAD, and has no last_error.` } : undefined;
  },
});

/** A stuck message dies after the run's deadline, so its consequence has time from its death. */
function isYetToTell({ order, diedAt }: MessageFacts, record: RunRecord): boolean {
  if (!isStuck(order.orderId, record)) return false;
  return diedAt === undefined || record.endedAt < diedAt + timeAllowedIn(record.scenario);
}

function ticketHarm(message: MessageFacts, record: RunRecord): string | undefined {
  const { orderId } = message.order;
  const tickets = tableRows(record, 'tickets').filter((it) => it.order_id === orderId).length;
  if (tickets === (isDead(message) ? 1 : 0)) return undefined;
  if (tickets === 0) return `Support has no ticket for ${orderId}, whose 'ship' message is DEAD.`;
  const state = isDead(message) ? 'died once' : 'is not DEAD';
  return `Support has ${plural(tickets, 'ticket')} for ${orderId}, whose 'ship' message ${state}.`;
}

function flagHarm(message: MessageFacts): string | undefined {
  const flag = message.order.row?.mail_failed;
  if (flag === (isDead(message) ? 1 : 0)) return undefined;
  return `${message.name} is ${isDead(message) ? '' : 'not '}DEAD, but mail_failed is ${flag}.`;
}

/** What each type's call is made from. */
const NEEDED = { ship: ['orderId', 'sku'], mail: ['orderId', 'email'] } as const;

export const deadLettersCanBeRedriven = forEachMessage({
  id: 'dead-letters-can-be-redriven',
  title: 'A dead letter keeps what it takes to send it again',
  when: 'always',
  question: 'When the provider is back and someone sets the DEAD rows to PENDING, what is sent?',
  judge(message) {
    const { type, name, row, order, diedAt } = message;
    const isSetAside = row && !['PENDING', 'DONE', 'DEAD'].includes(`${row.status}`);
    if (isHeldBack(message) && isSetAside)
      return {
        harm: `${name} is ${row.status}, so it will not follow a parcel that is sent again.`,
      };
    if (!isDead(message)) return undefined;
    const fields = fieldsOf(row?.payload);
    const lost = NEEDED[type].find((it) => fields[it] !== order.planned?.[it]);
    if (!lost) return undefined;
    return { harm: `${name} is DEAD, and its payload has lost its ${lost}.`, at: diedAt };
  },
});

function fieldsOf(payload: unknown): Record<string, unknown> {
  try {
    return Object(JSON.parse(String(payload)));
  } catch {
    return {};
  }
}

export const alarmsStand: Invariant = {
  id: 'alarms-stand',
  title: 'A ticket or a mail_failed flag is never taken back',
  when: 'always',
  question: 'By the time that you take it back, who has already acted on it?',
  find({ changes }) {
    for (const { table, key, before, after, at } of changes) {
      if (table === 'tickets' && before && before.order_id !== after?.order_id) {
        const subject = String(before.order_id);
        const harm = `Support got a ticket for ${subject}, and then it was withdrawn.`;
        return { harm, subject, at, tables: [table] };
      }
      if (table === 'orders' && before?.mail_failed && !after?.mail_failed) {
        const harm = `The page of ${key} said that its mail had failed, and then it did not.`;
        return { harm, subject: key, at };
      }
    }
    return undefined;
  },
};

export const nothingIsInvented: Invariant = {
  id: 'nothing-is-invented',
  title: 'Each DEAD row is a message of an order, and each ticket names an order',
  when: 'always',
  question: 'Who will have to look into this row, and what will they find?',
  find(record) {
    const messages = messageFacts(record);
    const ids = new Set(messages.map(({ row }) => row?.id));
    const orderIds = new Set<unknown>(messages.map(({ order }) => order.orderId));
    const junk = tableRows(record, 'outbox').find((it) => it.status === 'DEAD' && !ids.has(it.id));
    const stray = tableRows(record, 'tickets').find((it) => !orderIds.has(it.order_id));
    const tables = ['outbox', 'tickets'];
    if (junk) return { harm: `Outbox row ${junk.id} is DEAD, and is no order's message.`, tables };
    if (!stray) return undefined;
    return { harm: `Support has a ticket for ${stray.order_id}, which is no order.`, tables };
  },
};

/** What this change tells of an order, if it is one that the order waits for. */
function endingIn({
  table,
  before,
  after,
}: RowChange): [orderId: string, what: string] | undefined {
  if (table === 'tickets' && !before) return [String(after?.order_id), 'its ticket'];
  if (table !== 'outbox' || !after || after.status === before?.status) return undefined;
  // A mail behind a dead parcel may wait, and so may die at any time.
  const hasEnded = after.status === 'DONE' || (after.status === 'DEAD' && after.type === 'ship');
  if (!hasEnded) return undefined;
  return [String(after.ordering_key), `its '${after.type}' message to be ${after.status}`];
}

export const endingsAreTimely = timeliness(({ changes, plan }) => {
  const arrivals = new Map(plan.map(({ subject, at }) => [subject, at]));
  for (const change of changes) {
    const ending = endingIn(change);
    if (!ending) continue;
    const [orderId, what] = ending;
    const late = lateness(what, orderId, arrivals.get(orderId) ?? change.at, change.at);
    if (late) return { ...late, tables: [change.table] };
  }
  return undefined;
});
