import type { Endpoint, Provider, ProviderEnvironment } from '../../record/provider.ts';
import type { Row } from '../../record/record.ts';
import { createRandom, randomInt } from '../../runtime/random.ts';
import type { Broker, Message } from '../kit/broker.ts';

export const VISIBILITY_MS = 15_000;
export const BATCH_SIZE = 20;
/** How long the `holdBack` setting keeps its message, unless `holdBackMs` says otherwise. */
export const HOLD_BACK_MS = 60_000;
export const LATENCY_MS = 5;

/** What a scenario's `settings` can ask of the broker. Messages count from 1, as first published. */
export type BrokerSettings = {
  /** Makes a copy of the 1st message and of each `duplicateEvery`th after it. */
  duplicateEvery?: number;
  /** Delays each message by a seeded time below this, so that they overtake each other. */
  shuffleMs?: number;
  /** The number of one message that arrives late. */
  holdBack?: number;
  holdBackMs?: number;
};

/** The `kind` of the broker's ledger entries. */
export type BrokerEffect = 'publish' | 'duplicate' | 'deliver' | 'redeliver' | 'ack';

type Publication = { key: string; type: string; orderId: string; payload: string };

/** One copy of a message in the log. */
interface Entry extends Publication {
  offset: number;
  readyAt: number;
}

interface Queue {
  consumer: string;
  types: string[];
  /** How much of the log it has taken in. A new consumer starts from the beginning. */
  cursor: number;
  /** Each entry that is still to be acknowledged, and when it may be delivered. */
  visibleAt: Map<Entry, number>;
  /** Calls to `receive` that are on their way. */
  asking: number;
}

export const broker: Provider<Broker> = {
  name: 'broker',
  createServer,
  createClient: (call) => ({
    publish: (message) =>
      call(
        'publish',
        { ...message, payload: JSON.stringify(message?.payload ?? null) },
        { key: 'text', type: 'text', orderId: 'text', payload: 'text' },
      ),
    receive: async (subscription) =>
      (await call<Message[] | undefined>(
        'receive',
        { ...subscription, types: subscription?.types?.join?.(' ') },
        { consumer: 'text', types: 'text' },
      )) ?? [],
    // Keyed by its receipt, so that the acks of two copies do not count as one call and its retry.
    ack: (message) =>
      call('ack', { ...message, key: message?.receipt }, { receipt: 'text', key: 'text' }),
  }),
};

function createServer(environment: ProviderEnvironment): Record<string, Endpoint<never>> {
  const { scenario, now } = environment;
  const settings = (scenario.settings ?? {}) as BrokerSettings;
  const { duplicateEvery, shuffleMs, holdBack, holdBackMs = HOLD_BACK_MS } = settings;
  const random = shuffleMs ? createRandom(scenario.seed, 'broker') : () => 0;
  const log: Entry[] = [];
  const numbers = new Map<string, number>();
  const queues = new Map<string, Queue>();
  const deliveries = new Map<string, { queue: Queue; entry: Entry }>();

  function record(kind: BrokerEffect, entry: Entry, text: string, more: Row): void {
    const { key, orderId, type, offset } = entry;
    environment.record({
      type: 'other',
      kind,
      text,
      key,
      subject: orderId,
      data: { type, offset, ...more },
    });
  }

  function publish(message: Publication): void {
    const { key, type } = message;
    const isNew = !numbers.has(key);
    const number = numbers.get(key) ?? numbers.size + 1;
    numbers.set(key, number);
    const isHeld = number === holdBack;
    const readyAt = now() + (isHeld ? holdBackMs : randomInt(random, shuffleMs ?? 0));
    const consumers = [...queues.values()]
      .flatMap(({ consumer, types }) => (types.includes(type) ? consumer : []))
      .join('\n');
    const append = (kind: BrokerEffect, text: string): void => {
      const entry = { ...message, offset: log.length, readyAt };
      log.push(entry);
      record(kind, entry, text, { consumers });
    };
    if (!isNew) append('duplicate', `takes ${type} once more`);
    else
      append('publish', isHeld ? `holds ${type} back for ${holdBackMs / 1000} s` : `takes ${type}`);
    if (isNew && duplicateEvery && (number - 1) % duplicateEvery === 0) {
      append('duplicate', `makes a copy of ${type}`);
    }
  }

  function queueOf(consumer: string, types: string): Queue {
    const name = `${consumer}\n${types}`;
    let queue = queues.get(name);
    if (!queue) {
      queue = { consumer, types: types.split(' '), cursor: 0, visibleAt: new Map(), asking: 0 };
      queues.set(name, queue);
    }
    return queue;
  }

  /** Returns nothing rather than an empty list, which is how the search knows an idle poll. */
  function receive(queue: Queue): Message[] | undefined {
    for (; queue.cursor < log.length; queue.cursor++) {
      const entry = log[queue.cursor] as Entry;
      if (queue.types.includes(entry.type)) queue.visibleAt.set(entry, entry.readyAt);
    }
    const batch: Message[] = [];
    for (const [entry, visibleAt] of queue.visibleAt) {
      if (batch.length === BATCH_SIZE) break;
      if (visibleAt > now()) continue;
      // Copies always race: on two instances if another is asking too, or else in one batch.
      if (queue.asking > 0 && batch.some(({ id }) => id === entry.key)) continue;
      batch.push(deliver(queue, entry, visibleAt !== entry.readyAt));
    }
    return batch.length > 0 ? batch : undefined;
  }

  function deliver(queue: Queue, entry: Entry, isAgain: boolean): Message {
    const { consumer } = queue;
    const { key: id, type, payload } = entry;
    const receipt = `delivery-${deliveries.size + 1}`;
    deliveries.set(receipt, { queue, entry });
    // To the back of the queue, so that messages which keep failing hold up no others.
    queue.visibleAt.delete(entry);
    queue.visibleAt.set(entry, now() + VISIBILITY_MS);
    const kind = isAgain ? 'redeliver' : 'deliver';
    const isRoutine = !isAgain && numbers.get(id) !== holdBack;
    record(kind, entry, `${kind}s ${type} to ${consumer}`, {
      consumer,
      routine: Number(isRoutine),
    });
    return { id, type, payload: JSON.parse(payload), receipt };
  }

  /** A receipt stays good after its 15 s, and a second ack changes nothing. */
  function ack(receipt: string): void {
    const delivery = deliveries.get(receipt);
    if (!delivery?.queue.visibleAt.delete(delivery.entry)) return;
    const { entry, queue } = delivery;
    const { consumer } = queue;
    record('ack', entry, `${consumer} has acknowledged ${entry.type}`, { consumer, routine: 1 });
  }

  return {
    publish: {
      latencyMs: LATENCY_MS,
      subjectOf: ({ orderId }: Publication) => orderId,
      accept: (message: Publication) => () => publish(message),
    },
    receive: {
      latencyMs: LATENCY_MS,
      subjectOf: () => undefined,
      accept({ consumer, types }: { consumer: string; types: string }) {
        const queue = queueOf(consumer, types);
        queue.asking++;
        return () => {
          queue.asking--;
          return receive(queue);
        };
      },
    },
    ack: {
      latencyMs: LATENCY_MS,
      subjectOf: ({ receipt }: { receipt: string }) => deliveries.get(receipt)?.entry.orderId,
      accept: (request: { receipt: string }) => () => ack(request.receipt),
    },
  };
}
