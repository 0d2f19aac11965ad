import type { CallEvent, Harm, Invariant, Row, RunRecord } from 'txlings/lesson';
import { type MessageType, type OrderFacts, orderFacts } from 'txlings/shop';

const MINUTE = 60_000;

/** The brief's table. Both times count from a message's first call. */
export const TERMS = {
  ship: { operation: 'warehouse.ship', maxCalls: 12, outlastsMs: 5 * MINUTE, endsMs: 10 * MINUTE },
  mail: { operation: 'mailer.send', maxCalls: 5, outlastsMs: MINUTE, endsMs: 3 * MINUTE },
} as const;

export const PROVIDERS = ['warehouse', 'mailer'];

/** What the outbox and the ledgers know of one of the two messages that an order is owed. */
export interface MessageFacts {
  type: MessageType;
  order: OrderFacts;
  /** As a sentence names it: "order-1's 'ship' message". */
  name: string;
  /** The latest committed row. */
  row?: Row;
  /** When it first became DEAD. */
  diedAt?: number;
  calls: CallEvent[];
  /** When each parcel or mail really left. */
  deliveries: number[];
  /** The message that must be delivered first. */
  earlier?: MessageFacts;
}

interface Index {
  messages: Map<string, MessageFacts>;
  read: { events: number; changes: number; ledger: number };
}

// A record only grows, and a run asks again and again.
const indexes = new WeakMap<RunRecord, Index>();

/** Those of each order that has committed. */
export function messageFacts(record: RunRecord): MessageFacts[] {
  const { events, changes, ledger } = record;
  const orders = orderFacts(record);
  const { messages, read } = indexes.get(record) ?? newIndex(orders);
  const of = (orderId: unknown, type: unknown): MessageFacts | undefined =>
    messages.get(`${orderId} ${type}`);

  for (const event of events.slice(read.events)) {
    if (event.type !== 'call') continue;
    if (event.operation === TERMS.ship.operation) of(event.subject, 'ship')?.calls.push(event);
    if (event.operation === TERMS.mail.operation) of(event.subject, 'mail')?.calls.push(event);
  }
  for (const { table, before, after, at } of changes.slice(read.changes)) {
    const row = after ?? before;
    const message = table === 'outbox' && of(row?.ordering_key, row?.type);
    if (!message) continue;
    message.row = after ?? undefined;
    if (isDead(message)) message.diedAt ??= at;
  }
  for (const entry of ledger.slice(read.ledger)) {
    const isParcel = entry.type === 'other' && entry.kind === 'parcel';
    of(entry.subject, isParcel ? 'ship' : entry.type)?.deliveries.push(entry.at);
  }
  indexes.set(record, {
    messages,
    read: { events: events.length, changes: changes.length, ledger: ledger.length },
  });
  return [...messages.values()].filter(({ order }) => order.row);
}

function newIndex(orders: OrderFacts[]): Index {
  const messages = new Map<string, MessageFacts>();
  for (const order of orders) {
    let earlier: MessageFacts | undefined;
    for (const type of ['ship', 'mail'] as const) {
      const name = `${order.orderId}'s '${type}' message`;
      earlier = { type, order, name, calls: [], deliveries: [], earlier };
      messages.set(`${order.orderId} ${type}`, earlier);
    }
  }
  return { messages, read: { events: 0, changes: 0, ledger: 0 } };
}

export function isDead({ row }: MessageFacts): boolean {
  return row?.status === 'DEAD';
}

/** It stands behind a dead letter, so nothing is asked of it. */
export function isHeldBack({ earlier }: MessageFacts): boolean {
  return earlier !== undefined && isDead(earlier);
}

export function deliveredCount(record: RunRecord, type: MessageType): number {
  return messageFacts(record).filter((it) => it.type === type && it.deliveries.length > 0).length;
}

interface MessageRule extends Omit<Invariant, 'find'> {
  judge(message: MessageFacts, record: RunRecord): Harm | undefined;
}

/** An invariant that is judged message by message. */
export function forEachMessage({ judge, ...heading }: MessageRule): Invariant {
  return {
    ...heading,
    find(record) {
      for (const message of messageFacts(record)) {
        const found = judge(message, record);
        if (found) return { subject: message.order.orderId, ...found };
      }
      return undefined;
    },
  };
}
