import {
  createRandom,
  epochOf,
  pick,
  type Random,
  type Row,
  randomInt,
  type Scenario,
  type World,
} from 'txlings/lesson';
import { productsIn } from 'txlings/shop';

// What the starter left in the tables and the ledgers before a run begins.

export type BacklogSettings = {
  /** Absent: the run starts clean. */
  backlog?: keyof typeof SIZES;
  /** Another backlog from the same seed. */
  night?: number;
};

/** One way in which an earlier order ended. */
interface Ending {
  state?: 'CONFIRMED' | 'CANCELLED';
  /** 'named' is the row's `charge_id`. 'unlisted' is a stray that the list is slow to show. */
  charges: ('named' | 'stray' | 'unlisted' | 'refunded')[];
}

const ENDINGS = {
  healthy: { state: 'CONFIRMED', charges: ['named'] },
  declined: { state: 'CANCELLED', charges: [] },
  noRow: { charges: ['stray'] },
  noRowRetried: { charges: ['stray', 'stray'] },
  noRowUnlisted: { charges: ['unlisted'] },
  cancelledButCharged: { state: 'CANCELLED', charges: ['stray'] },
  retried: { state: 'CONFIRMED', charges: ['stray', 'named'] },
  retriedTwice: { state: 'CONFIRMED', charges: ['stray', 'stray', 'named'] },
  cancelledAfterRetry: { state: 'CANCELLED', charges: ['stray', 'stray'] },
  doubleClicked: { state: 'CONFIRMED', charges: ['named', 'stray'] },
  doubleClickedUnlisted: { state: 'CONFIRMED', charges: ['named', 'unlisted'] },
  // Support got to these first.
  noRowRefunded: { charges: ['refunded'] },
  retriedRefunded: { state: 'CONFIRMED', charges: ['refunded', 'named'] },
} satisfies Record<string, Ending>;

type Counts = Partial<Record<keyof typeof ENDINGS, number>>;

const oneNight = (random: Random): Counts => ({
  healthy: 32 + randomInt(random, 6),
  declined: 2,
  noRow: 3 + randomInt(random, 3),
  noRowRetried: 1,
  noRowUnlisted: 1,
  cancelledButCharged: 1 + randomInt(random, 2),
  retried: 2 + randomInt(random, 2),
  doubleClicked: 1 + randomInt(random, 2),
  noRowRefunded: 1,
  retriedRefunded: 1,
});

const SIZES = {
  small: (): Counts => ({ noRow: 1, retried: 1, cancelledButCharged: 1 }),
  unlisted: (): Counts => ({ healthy: 1, doubleClickedUnlisted: 1, noRowUnlisted: 1 }),
  strays: (): Counts => ({ noRow: 66 }),
  full: oneNight,
  long: (random: Random): Counts => ({
    ...oneNight(random),
    healthy: 300,
    retriedTwice: 1,
    cancelledAfterRetry: 1,
  }),
};

export interface Backlog {
  rows: Row[];
  calls: ReturnType<NonNullable<World['priorCalls']>>;
  /** The ids of the charges that the list leaves out at first. */
  unlisted: string[];
}

const HOUR = 3_600_000;
/** So few that some of them bought the same gift twice, and meant to. */
const GUESTS = 8;

export function backlogOf(scenario: Scenario): Backlog {
  const { seed, settings } = scenario;
  const { backlog: size, night = 1 } = (settings ?? {}) as BacklogSettings;
  const backlog: Backlog = { rows: [], calls: [], unlisted: [] };
  if (!size) return backlog;

  const random = createRandom(seed, `backlog ${night}`);
  const endings = Object.entries(SIZES[size](random))
    .flatMap(([name, count]) => Array<Ending>(count).fill(ENDINGS[name as keyof Counts]))
    .map((ending) => ({ ending, place: random() }))
    .sort((a, b) => a.place - b.place);
  const prices = productsIn(scenario).map(({ price_cents }) => price_cents);
  const call = (operation: string, request: Backlog['calls'][0]['request']): number =>
    backlog.calls.push({ operation, request });
  // Like the starter's keys, these cannot be worked out from an order.
  const lostKey = (): string => random().toString(16).slice(2, 10);
  // Above any number that a run sends.
  let number = 30_000 + randomInt(random, 60_000);
  let charged = 0;
  const afterwards: (() => void)[] = [];

  for (const [position, { ending, place }] of endings.entries()) {
    number += 1 + randomInt(random, 3);
    const orderId = `order-${number}`;
    // The first orders of a run come from the same guests.
    const email = `customer-${1 + (position % GUESTS)}@example.com`;
    const amountCents = pick(random, prices) as number;
    const { state } = ending;
    const at = epochOf(scenario) - Math.ceil((1 - place) * HOUR);
    const times = { created_at: at, updated_at: at };
    const row: Row = { id: orderId, email, amount_cents: amountCents, charge_id: null, ...times };
    if (state) backlog.rows.push(Object.assign(row, { state }));
    for (const [index, kind] of ending.charges.entries()) {
      const charge = (): void => {
        const chargeId = `ch_${++charged}`;
        call('payments.charge', { key: lostKey(), orderId, amountCents });
        if (kind === 'named') row.charge_id = chargeId;
        if (kind === 'unlisted') backlog.unlisted.push(chargeId);
        if (kind === 'refunded') call('payments.refund', { key: lostKey(), chargeId });
      };
      // On a long night a guest tries again much later, so the two charges are pages apart.
      if (size === 'long' && index > 0) afterwards.push(charge);
      else charge();
    }
    if (state === 'CONFIRMED') call('mailer.send', { key: orderId, to: email, orderId });
  }
  for (const charge of afterwards) charge();
  return backlog;
}
