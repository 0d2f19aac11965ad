import type { Context, Database, Transaction } from 'txlings';

export interface Message<Payload = unknown> {
  /** The same on every copy of a message, and different for every other message. */
  id: string;
  type: string;
  payload: Payload;
  /** Names one delivery, for `ack`. Each copy and each redelivery has its own. */
  receipt: string;
}

/** Delivers each message to each consumer at least once, in no promised order. */
export interface Broker {
  /** `key` becomes the message's id. Publishing it twice makes two copies. */
  publish(message: { key: string; type: string; orderId: string; payload: unknown }): Promise<void>;
  /** Up to 20 messages. Each is hidden from this consumer for 15 s, and then delivered again. */
  receive(subscription: { consumer: string; types: string[] }): Promise<Message[]>;
  ack(message: Message): Promise<void>;
}

export interface BrokerContext extends Context {
  broker: Broker;
}

/** By message type. Returning acknowledges the message; a throw leaves it to be delivered again. */
export type Handlers<Payload> = Record<string, (message: Message<Payload>) => Promise<unknown>>;

const SHORTEST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 10_000;
/** The relay is woken by each commit. It polls only for rows that a failure left behind. */
const RELAY_POLL_MS = 20_000;
const RELAY_BATCH = 100;

/**
 * Handles a batch of messages side by side, then asks for the next. Instances that subscribe
 * under one name share its messages. An idle consumer asks less and less often.
 */
export function subscribe<Payload>(
  { broker, every, log }: BrokerContext,
  consumer: string,
  handlers: Handlers<Payload>,
): void {
  const types = Object.keys(handlers);
  if (types.length === 0) return;
  let pause = SHORTEST_PAUSE_MS;

  async function handle(message: Message): Promise<void> {
    try {
      await handlers[message.type]?.(message as Message<Payload>);
      await broker.ack(message);
    } catch (error) {
      log(`${consumer} leaves ${message.id} unacknowledged: ${error}`);
    }
  }

  const poll = every(LONGEST_PAUSE_MS, async function consume() {
    const messages = await broker.receive({ consumer, types });
    if (messages.length > 0) {
      await Promise.all(messages.map(handle));
      pause = SHORTEST_PAUSE_MS;
      poll.wake();
    } else if (pause < LONGEST_PAUSE_MS) {
      setTimeout(poll.wake, pause);
      pause *= 4;
    }
  });
}

/** Writes a message to the outbox. It is published, at least once, if `on` commits. */
export type Emit = (
  on: Database | Transaction,
  type: string,
  payload: { orderId: string },
) => Promise<void>;

/**
 * Relays this service's outbox to the broker. Rows are not claimed, so a crash or a second
 * instance may publish one twice: consumers must bear copies in any case.
 */
export function startOutbox({ db, broker, every, sleep, log }: BrokerContext): Emit {
  /** Goes on past the rows that fail, so that they hold up no others. */
  async function publishAfter(lastId: number): Promise<void> {
    const rows = await db.query<{ id: number; type: string; payload: string }>(
      `SELECT id, type, payload FROM outbox WHERE id > ? ORDER BY id LIMIT ${RELAY_BATCH}`,
      [lastId],
    );
    const outcomes = await Promise.allSettled(
      rows.map(({ type, payload: text }) => {
        const payload: { orderId: string } = JSON.parse(text);
        const { orderId } = payload;
        return broker.publish({ key: `${orderId}/${type}`, type, orderId, payload });
      }),
    );
    const sent = rows.filter((_, index) => outcomes[index]?.status === 'fulfilled');
    if (sent.length > 0) {
      await db.execute('DELETE FROM outbox WHERE id IN (?)', [sent.map(({ id }) => id)]);
    }
    const lastOfFullBatch = rows[RELAY_BATCH - 1];
    if (lastOfFullBatch) await publishAfter(lastOfFullBatch.id);
  }

  const relay = every(RELAY_POLL_MS, async function publish() {
    try {
      await publishAfter(0);
    } catch (error) {
      // Rows that were not deleted are published again. Done at each emit, that would be a storm.
      log(`the relay pauses: ${error}`);
      await sleep(RELAY_POLL_MS);
      relay.wake();
    }
  });

  return async (on, type, payload) => {
    if (typeof payload?.orderId !== 'string') {
      throw new TypeError('Call it as emit(tx, type, order).');
    }
    await on.execute('INSERT INTO outbox (type, payload) VALUES (?, ?)', [
      type,
      JSON.stringify(payload),
    ]);
    if (on === db) relay.wake();
    else (on as Transaction).afterCompletion(relay.wake);
  };
}
