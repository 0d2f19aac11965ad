import type { Context, Database, OrderRequest } from 'txlings';
import type { Emit } from './broker.ts';
import { recordOrder } from './order-desk.ts';
import { enqueue } from './worker.ts';

export type { Order } from './order-desk.ts';

/** 'ship' asks the warehouse for a parcel, and 'mail' tells the customer that it has left. */
export type MessageType = 'ship' | 'mail';

export interface Warehouse {
  /** Ships one parcel for each key. A `DeclinedError` says that it never will for this one. */
  ship(parcel: { key: string; orderId: string; sku: string }): Promise<void>;
}

export interface ShippingContext extends Context {
  warehouse: Warehouse;
}

const emitThenMail: Emit = async (tx, type, order) => {
  await enqueue(tx, { type, orderingKey: order.orderId, payload: order });
  await enqueue(tx, { type: 'mail', orderingKey: order.orderId, payload: order });
};

/** Commits the order as CONFIRMED with its two messages. A repeat changes nothing. */
export function acceptOrder(db: Database, request: OrderRequest): Promise<void> {
  return recordOrder({ db, emit: emitThenMail }, request, { state: 'CONFIRMED', type: 'ship' });
}
