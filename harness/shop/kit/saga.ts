import type { Context, Database, Receipt, Transaction } from 'txlings';
import { DatabaseError, DeclinedError, ProviderError } from 'txlings';
import { insertOnce } from './order-desk.ts';

export interface SagaOrder {
  orderId: string;
  email: string;
  amountCents: number;
}

/** Any of these may run again, also on two instances at once. */
export interface SagaPlan {
  /** The call that decides the order. The row keeps `chargeId`. Only `DeclinedError` means no. */
  act(order: SagaOrder): Promise<{ chargeId: string }>;
  /** For an order that nobody finished. Once it returns, no `act` may stand, or land later. */
  undo(order: SagaOrder): Promise<void>;
  /** Runs in the one transaction that makes the order CONFIRMED. A throw rolls that back. */
  onConfirm?(tx: Transaction, order: SagaOrder): Promise<void>;
}

export interface Saga {
  /** Records the order and takes it as far as it can go. A repeat carries on with the first's row. */
  run(order: SagaOrder): Promise<Receipt>;
}

type State = 'HOLD' | 'CONFIRMED' | 'CANCELLING' | 'CANCELLED';

const SWEEP_EVERY_MS = 5000;
const STALE_AFTER_MS = 15_000;

const STATUSES: Record<State, Receipt['status']> = {
  HOLD: 'pending',
  CONFIRMED: 'confirmed',
  CANCELLING: 'pending',
  CANCELLED: 'cancelled',
};

/**
 * Lesson 3's saga and its sweeper, with the calls left open.
 *
 *   HOLD -> CONFIRMED                  `act` returned
 *   HOLD -> CANCELLED                  `act` was declined
 *   HOLD -> CANCELLING -> CANCELLED    15 s passed with neither, and then `undo` returned
 */
export function startSaga({ db, every, log }: Context, plan: SagaPlan): Saga {
  async function run(order: SagaOrder): Promise<Receipt> {
    const { orderId, email, amountCents } = order;
    const now = Date.now();
    const isNew = await insertOnce(db, 'orders', {
      id: orderId,
      email,
      amount_cents: amountCents,
      state: 'HOLD',
      created_at: now,
      updated_at: now,
    });
    if (isNew || (await stateOf(db, orderId)) === 'HOLD') {
      await decide(order).catch((error) => {
        // Anything else is a bug in the plan, which a 'pending' would hide.
        if (!(error instanceof ProviderError || error instanceof DatabaseError)) throw error;
        log(`${orderId} is left on HOLD: ${error}`);
      });
    }
    return { status: STATUSES[await stateOf(db, orderId)] };
  }

  async function decide(order: SagaOrder): Promise<void> {
    try {
      const { chargeId } = await plan.act(order);
      await db.transaction(async (tx) => {
        const hasWon = await move(tx, order.orderId, 'HOLD', 'CONFIRMED', chargeId);
        if (hasWon) await plan.onConfirm?.(tx, order);
      });
    } catch (error) {
      if (!(error instanceof DeclinedError)) throw error;
      await move(db, order.orderId, 'HOLD', 'CANCELLED');
    }
  }

  async function abandon({ state, ...order }: SagaOrder & { state: State }): Promise<void> {
    if (state === 'HOLD' && !(await move(db, order.orderId, 'HOLD', 'CANCELLING'))) return;
    await plan.undo(order);
    await move(db, order.orderId, 'CANCELLING', 'CANCELLED');
  }

  every(SWEEP_EVERY_MS, async function sweep() {
    const stale = await db.query<SagaOrder & { state: State }>(
      `SELECT id AS "orderId", email, amount_cents AS "amountCents", state FROM orders
       WHERE state IN ('HOLD', 'CANCELLING') AND created_at < ?`,
      [Date.now() - STALE_AFTER_MS],
    );
    await Promise.all(
      stale.map((order) =>
        abandon(order).catch((error) => log(`${order.orderId} is not undone yet: ${error}`)),
      ),
    );
  });

  return { run };
}

/** Changes the state only if it still is `from`, and says whether it did. */
async function move(
  on: Database,
  id: string,
  from: State,
  to: State,
  chargeId: string | null = null,
): Promise<boolean> {
  const { affectedRows } = await on.execute(
    'UPDATE orders SET state = ?, charge_id = ?, updated_at = ? WHERE id = ? AND state = ?',
    [to, chargeId, Date.now(), id, from],
  );
  return affectedRows === 1;
}

async function stateOf(db: Database, id: string): Promise<State> {
  const [order] = await db.query<{ state: State }>('SELECT state FROM orders WHERE id = ?', [id]);
  if (!order) throw new Error(`There is no order ${id}.`);
  return order.state;
}
