import type { StripeEntry } from '../../api.d.ts';
import { checkAttempt, methodsOf, namesMethods, nextActionOf } from './confirming.ts';
import { invalid, missing, noSuch, StripeError } from './errors.ts';
import { type IntentParameters, type RefundParameters, STORED } from './parameters.ts';

interface StripeObject {
  id: string;
  created: number;
  [field: string]: unknown;
}

interface PaymentIntent extends StripeObject {
  amount: number;
  amount_received: number;
  automatic_payment_methods: IntentParameters['automatic_payment_methods'] | null;
  status: string;
  metadata: Record<string, string>;
}

interface Refund extends StripeObject {
  amount: number;
}

/** By how the name of a test card ends: 'pm_card_visa_chargeDeclinedLostCard'. */
const DECLINES: Record<string, [code: string, declineCode: string]> = {
  chargeDeclined: ['card_declined', 'generic_decline'],
  chargeCustomerFail: ['card_declined', 'generic_decline'],
  chargeDeclinedInsufficientFunds: ['card_declined', 'insufficient_funds'],
  chargeDeclinedLostCard: ['card_declined', 'lost_card'],
  chargeDeclinedStolenCard: ['card_declined', 'stolen_card'],
  chargeDeclinedFraudulent: ['card_declined', 'fraudulent'],
  chargeDeclinedExpiredCard: ['expired_card', 'expired_card'],
  chargeDeclinedIncorrectCvc: ['incorrect_cvc', 'incorrect_cvc'],
  chargeDeclinedProcessingError: ['processing_error', 'processing_error'],
};
const NEEDS_CUSTOMER = /_(?:authenticationRequired|threeDSecure2?Required)$/;
const UNCONFIRMED = ['requires_payment_method', 'requires_confirmation', 'requires_action'];
const PAYMENT = ['amount', 'currency', 'payment_method', 'capture_method'];

export const unixTime = (): number => Math.floor(Date.now() / 1000);

/** The payments of one Stripe account. */
export class Account {
  readonly intents = new Map<string, PaymentIntent>();
  readonly refunds = new Map<string, Refund>();

  constructor(
    private readonly ledger: StripeEntry[],
    private readonly announce: (type: string, object: object) => void,
  ) {}

  create(given: IntentParameters, version: string): PaymentIntent {
    const amount = given.amount ?? missing('amount');
    if (!given.currency) missing('currency');
    const methods = methodsOf(given, version);
    checkAttempt(given, methods);
    const id = `pi_${this.intents.size + 1}`;
    const intent: PaymentIntent = {
      id,
      object: 'payment_intent',
      ...Object.fromEntries(Object.keys(STORED).map((name) => [name, null])),
      amount,
      amount_capturable: 0,
      amount_received: 0,
      automatic_payment_methods: methods,
      canceled_at: null,
      cancellation_reason: null,
      capture_method: 'automatic_async',
      client_secret: `${id}_secret_test`,
      confirmation_method: 'automatic',
      created: unixTime(),
      last_payment_error: null,
      latest_charge: null,
      livemode: false,
      metadata: {},
      next_action: null,
      payment_method_types: ['card'],
      status: 'requires_payment_method',
    };
    this.intents.set(id, intent);
    store(intent, given);
    this.announce('payment_intent.created', intent);
    return given.confirm ? this.confirm(id, given) : intent;
  }

  update(id: string, given: IntentParameters): PaymentIntent {
    const changesPayment = PAYMENT.some((name) => name in given);
    return store(
      changesPayment ? this.intentIn(UNCONFIRMED, id, 'update') : find(this.intents, id),
      given,
    );
  }

  confirm(id: string, given: IntentParameters): PaymentIntent {
    const intent = this.intentIn(UNCONFIRMED, id, 'confirm');
    checkAttempt({ ...given, confirm: true }, intent.automatic_payment_methods);
    store(intent, given);
    if (!intent.payment_method) throw unexpectedState(intent, 'confirm');
    const card = String(intent.payment_method);
    const decline =
      DECLINES[card.slice(card.lastIndexOf('_') + 1)] ??
      (/declined/i.test(card) && DECLINES.chargeDeclined);
    if (decline) throw this.decline(intent, ...decline);
    intent.last_payment_error = null;
    intent.next_action = null;
    if (NEEDS_CUSTOMER.test(card)) {
      if (given.off_session || given.error_on_requires_action)
        throw this.decline(intent, 'authentication_required', 'authentication_required');
      const waiting = { status: 'requires_action', next_action: nextActionOf(given) };
      return this.change(intent, 'requires_action', waiting);
    }
    intent.latest_charge = id.replace('pi', 'ch');
    if (intent.capture_method !== 'manual') return this.charge(intent, intent.amount);
    const held = { status: 'requires_capture', amount_capturable: intent.amount };
    return this.change(intent, 'amount_capturable_updated', held);
  }

  capture(id: string, given: IntentParameters): PaymentIntent {
    const intent = this.intentIn(['requires_capture'], id, 'capture');
    const amount = given.amount_to_capture ?? intent.amount;
    if (amount > intent.amount)
      throw invalid('amount_too_large', 'That is more than was authorized.');
    return this.charge(store(intent, given), amount);
  }

  cancel(id: string, given: IntentParameters): PaymentIntent {
    return this.change(
      this.intentIn([...UNCONFIRMED, 'requires_capture'], id, 'cancel'),
      'canceled',
      {
        status: 'canceled',
        amount_capturable: 0,
        canceled_at: unixTime(),
        cancellation_reason: given.cancellation_reason ?? null,
      },
    );
  }

  refund(given: RefundParameters): Refund {
    const { id } = this.intentNamedIn(given) ?? missing('payment_intent');
    const intent = this.intentIn(['succeeded'], id, 'refund');
    const left = intent.amount_received - this.refundedOf(intent);
    const { latest_charge: charge, currency } = intent;
    if (left === 0)
      throw invalid('charge_already_refunded', `Charge ${charge} has already been refunded.`);
    const amount = given.amount ?? left;
    if (amount > left)
      throw invalid('amount_too_large', `Only ${left} is left to refund.`, { param: 'amount' });
    const metadata = metadataOf(given);
    const refund = {
      id: `re_${this.refunds.size + 1}`,
      object: 'refund',
      amount,
      charge,
      created: unixTime(),
      currency,
      instructions_email: given.instructions_email,
      metadata,
      payment_intent: id,
      reason: given.reason ?? null,
      status: 'succeeded',
    };
    this.refunds.set(refund.id, refund);
    const tags = { ...intent.metadata, ...metadata };
    this.ledger.push({ type: 'refund', paymentIntent: intent.id, amount, metadata: tags });
    this.announce('refund.created', refund);
    this.announce('charge.refunded', this.chargeOf(String(charge)));
    return refund;
  }

  /** The intent that a parameter names, by its own id or by its charge's. */
  intentNamedIn({ payment_intent: id, charge }: RefundParameters): PaymentIntent | undefined {
    if (id && !this.intents.has(id)) throw noSuch(id, 'payment_intent');
    if (!charge) return id ? this.intents.get(id) : undefined;
    const intent = [...this.intents.values()].find((it) => it.latest_charge === charge);
    if (intent && intent.id === (id ?? intent.id)) return intent;
    throw noSuch(charge, 'charge');
  }

  chargeOf(id: string): Record<string, unknown> {
    const intent = this.intentNamedIn({ charge: id }) as PaymentIntent;
    const { amount, amount_received, currency, customer, description, metadata } = intent;
    const refunded = this.refundedOf(intent);
    return {
      id,
      object: 'charge',
      amount,
      amount_captured: amount_received,
      amount_refunded: refunded,
      captured: intent.status === 'succeeded',
      currency,
      customer,
      description,
      metadata,
      paid: true,
      payment_intent: intent.id,
      payment_method: intent.payment_method,
      refunded: intent.status === 'canceled' || (refunded > 0 && refunded === amount_received),
      status: 'succeeded',
    };
  }

  private refundedOf({ id }: PaymentIntent): number {
    const refunds = [...this.refunds.values()].filter((it) => it.payment_intent === id);
    return refunds.reduce((sum, { amount }) => sum + amount, 0);
  }

  private charge(intent: PaymentIntent, amount: number): PaymentIntent {
    this.ledger.push({
      type: 'charge',
      paymentIntent: intent.id,
      amount,
      metadata: { ...intent.metadata },
    });
    const paid = { status: 'succeeded', amount_received: amount, amount_capturable: 0 };
    return this.change(intent, 'succeeded', paid);
  }

  private decline(intent: PaymentIntent, code: string, declineCode: string): StripeError {
    const error = {
      type: 'card_error',
      code,
      decline_code: declineCode,
      message: 'Your card was declined.',
    };
    const failed = {
      status: 'requires_payment_method',
      payment_method: null,
      last_payment_error: error,
    };
    return new StripeError(402, {
      ...error,
      payment_intent: this.change(intent, 'payment_failed', failed),
    });
  }

  private change(intent: PaymentIntent, event: string, fields: object): PaymentIntent {
    this.announce(`payment_intent.${event}`, Object.assign(intent, fields));
    return intent;
  }

  private intentIn(statuses: string[], id: string, verb: string): PaymentIntent {
    const intent = find(this.intents, id);
    if (statuses.includes(intent.status)) return intent;
    throw unexpectedState(intent, verb);
  }
}

export function find<Item>(items: Map<string, Item>, id: string): Item {
  const item = items.get(id);
  if (item) return item;
  throw noSuch(id);
}

function store(intent: PaymentIntent, given: IntentParameters): PaymentIntent {
  for (const [name, value] of Object.entries(given)) if (name in STORED) intent[name] = value;
  intent.metadata = metadataOf(given, intent.metadata);
  if (namesMethods(given)) intent.automatic_payment_methods = null;
  if (given.allowed_payment_method_types)
    intent.payment_method_types = given.allowed_payment_method_types;
  if (given.payment_method !== undefined)
    intent.status = given.payment_method ? 'requires_confirmation' : 'requires_payment_method';
  return intent;
}

/** An empty value removes its key, and an empty `metadata` all of them. */
function metadataOf(
  { metadata }: Pick<IntentParameters, 'metadata'>,
  earlier = {},
): Record<string, string> {
  const all: Record<string, string> = metadata === null ? {} : { ...earlier, ...metadata };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== ''));
}

function unexpectedState(intent: PaymentIntent, verb: string): StripeError {
  const message = `You cannot ${verb} this PaymentIntent because it has a status of ${intent.status}.`;
  return invalid('payment_intent_unexpected_state', message, { payment_intent: intent });
}
