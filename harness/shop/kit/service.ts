import type { BaseContext } from '../../service-api/context.ts';
import type { Mailer, Payments } from './providers.ts';

export type { BaseContext, Job } from '../../service-api/context.ts';

export interface OrderRequest {
  orderId: string;
  sku: string;
  email: string;
}

/** 'confirmed' and 'cancelled' are committed facts; 'pending' says that the order is on disk. */
export interface Receipt {
  status: 'confirmed' | 'cancelled' | 'pending';
}

export interface Service {
  /** A throw means "unknown". The caller may send the request again: at once, later or never. */
  placeOrder(request: OrderRequest): Promise<Receipt>;
  /** Called at a clean stop, before the pool closes. A crash calls nothing. */
  stop?(): Promise<void>;
}

export interface Context extends BaseContext {
  payments: Payments;
  mailer: Mailer;
}
