export interface Charge {
  chargeId: string;
  orderId: string;
  amountCents: number;
  refunded: boolean;
}

/** Each call takes effect at its end. A success or a decline is replayed for its key. */
export interface Payments {
  charge(request: { key: string; orderId: string; amountCents: number }): Promise<Charge>;
  refund(request: { key: string; chargeId: string }): Promise<void>;
  /** Blind to a charge that has yet to land. */
  lookup(key: string): Promise<Charge | undefined>;
  /**
   * No charge lands under this key from now on.
   * Returns the one that already has; refunding it is up to you.
   */
  cancel(key: string): Promise<Charge | undefined>;
  /** 10,000. A call that timed out may land at any later time. */
  readonly timeoutMs: number;
}

/** Sends one mail for each key, however often it is asked. */
export interface Mailer {
  send(mail: { key: string; to: string; orderId: string }): Promise<void>;
}
