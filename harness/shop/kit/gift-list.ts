import type { Charge, Context, Payments } from 'txlings';

/** Holds a copy of each order's public page. A copy expires by itself after 10 minutes. */
export interface Cache {
  /** Drops the copy. The next visitor's request fills it again, from what is committed. */
  purge(orderId: string): Promise<void>;
}

export interface ChargePage {
  /** Refunded ones too, with `refunded` as it is now. */
  charges: Charge[];
  /** The cursor of the next page. Absent on the last. */
  next?: string;
}

export interface ListingPayments extends Payments {
  /**
   * Every charge there has ever been, oldest first, 25 to a page. A charge may be missing for up to
   * 30 s after it lands, and then appears in its place.
   */
  list(cursor?: string): Promise<ChargePage>;
}

export interface GiftListContext extends Context {
  cache: Cache;
  payments: ListingPayments;
}
