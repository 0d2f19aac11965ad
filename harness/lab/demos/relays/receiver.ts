import { machineTime } from '../../../live/clock.ts';
import type { Testbed } from '../testbed.ts';
import type { Message } from './context.ts';

export interface Delivery extends Message {
  /** The sender's. */
  pid: number;
}

export interface Arrival extends Delivery {
  /** `machineTime()`. */
  at: number;
}

export interface Tally {
  lost: number;
  duplicates: number;
  /** Messages that first arrived after one that was committed later. */
  overtaken: number;
  /** How many processes sent anything. */
  senders: number;
}

const CHECK_MS = 10;

/** The other system. Its ledger of arrivals is the source of every figure about messages. */
export class Receiver {
  readonly arrivals: Arrival[] = [];
  /** Runs after a message has taken effect, and before it is answered. */
  beforeAnswer?: (arrival: Arrival) => Promise<void>;
  private readonly byId = new Map<number, Arrival[]>();

  constructor(
    private readonly testbed: Testbed,
    private readonly delay: number,
    /** Silence for this long means that whatever is missing is lost. */
    private readonly patience: number,
  ) {}

  readonly handle = async (delivery: Delivery): Promise<object> => {
    const arrival = { ...delivery, at: machineTime() };
    this.arrivals.push(arrival);
    this.byId.set(arrival.id, [...this.copiesOf(arrival.id), arrival]);
    await this.beforeAnswer?.(arrival);
    await this.testbed.sleep(this.delay);
    return {};
  };

  copiesOf(id: number): Arrival[] {
    return this.byId.get(id) ?? [];
  }

  async waitUntil(isDone: () => boolean): Promise<void> {
    // Counts its own ticks, so that a suspended laptop is not taken for a silent relay.
    for (let silentFor = 0; !isDone() && silentFor < this.patience; silentFor += CHECK_MS) {
      const before = this.arrivals.length;
      await this.testbed.sleep(CHECK_MS);
      if (this.arrivals.length > before) silentFor = 0;
    }
  }

  waitFor(ids: number[]): Promise<void> {
    return this.waitUntil(() => ids.every((id) => this.byId.has(id)));
  }
}

/** Of the messages with these ids, which were committed in rising order. */
export function tally(arrivals: Delivery[], ids: number[]): Tally {
  const wanted = new Set(ids);
  const counted = arrivals.filter(({ id }) => wanted.has(id));
  const firsts = new Set(counted.map(({ id }) => id));
  let highest = -Infinity;
  let overtaken = 0;
  for (const id of firsts) {
    if (id < highest) overtaken++;
    highest = Math.max(highest, id);
  }
  return {
    lost: ids.length - firsts.size,
    duplicates: counted.length - firsts.size,
    overtaken,
    senders: new Set(counted.map(({ pid }) => pid)).size,
  };
}
