// Every parameter of each route. Stripe answers 400 to any other.

import { z } from 'zod';
import { UNSUPPORTED } from './form.ts';
import { matchesType } from './lists.ts';

const text = z.string().min(1);
const whole = z.string().regex(/^\d+$/, 'must be an integer').transform(Number);
const positive = z
  .string()
  .regex(/^[1-9]\d*$/, 'must be a positive integer')
  .transform(Number);
const flag = z.stringbool({ truthy: ['true'], falsy: ['false'] });
const hash = z.record(z.string(), z.unknown());

function listOf<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z.record(z.string(), item).transform(Object.values<Item>);
}

/** An empty value unsets it. */
function orUnset<Value>(value: z.ZodType<Value>): z.ZodType<Value | null> {
  return z.preprocess((given) => (given === '' ? null : given), value.nullable());
}

/** Ends the test, unless it has the value that Stripe would assume without it. */
function unsupported(usual?: string): z.ZodType {
  return z.custom((given) => given === usual, UNSUPPORTED);
}

const EXPANDABLE = /^(?:data\.)?(?:(?:latest_charge|charge|payment_intent)(?:\.|$))+$/;
const expand = listOf(text.regex(EXPANDABLE, UNSUPPORTED));

const metadata = orUnset(
  z
    .record(z.string().max(40), z.string().max(500))
    .refine((it) => Object.keys(it).length <= 50, 'has more than 50 keys'),
);

/** Only cards pay here. */
const withCard = listOf(text).refine((types) => types.includes('card'), UNSUPPORTED);

/** Stripe sends these too for what the stand-in does, so a list of them would be wrongly empty. */
const UNSENT_EVENTS = ['succeeded', 'captured', 'failed', 'updated'].map((it) => `charge.${it}`);
const eventType = text.refine(
  (type) => type === '*' || !UNSENT_EVENTS.some((unsent) => matchesType(unsent, type)),
  UNSUPPORTED,
);

/** Kept on the intent under their own names, and given back. */
export const STORED = {
  amount: positive,
  currency: text.toLowerCase(),
  payment_method: orUnset(text),
  capture_method: z.enum(['automatic', 'automatic_async', 'manual']),
  payment_method_types: withCard,
  allowed_payment_method_types: withCard,
  // The rest change nothing else.
  application_fee_amount: orUnset(whole),
  confirmation_method: z.enum(['automatic', 'manual']),
  customer: orUnset(text),
  customer_account: orUnset(text),
  description: orUnset(text),
  excluded_payment_method_types: orUnset(listOf(text)),
  on_behalf_of: text,
  receipt_email: orUnset(text),
  setup_future_usage: orUnset(z.enum(['on_session', 'off_session'])),
  shipping: orUnset(hash),
  statement_descriptor_suffix: orUnset(text.max(22)),
  transfer_data: z.looseObject({ amount: whole.optional() }),
  transfer_group: orUnset(text),
};

const INTENT = {
  ...STORED,
  expand,
  metadata,
  automatic_payment_methods: z.strictObject({
    enabled: flag,
    allow_redirects: z.enum(['always', 'never']).default('always'),
  }),
  confirm: flag,
  error_on_requires_action: flag,
  off_session: z.stringbool({ truthy: ['true', 'one_off', 'recurring'], falsy: ['false'] }),
  return_url: z.url(),
  use_stripe_sdk: flag,
  amount_to_capture: positive,
  cancellation_reason: z.enum(['abandoned', 'duplicate', 'fraudulent', 'requested_by_customer']),
  // These two are in no answer.
  client_secret: text,
  radar_options: hash,
  amount_details: unsupported(),
  amount_to_confirm: unsupported(),
  confirmation_token: unsupported(),
  final_capture: unsupported('true'),
  hooks: unsupported(),
  mandate: unsupported(),
  mandate_data: unsupported(),
  payment_details: unsupported(),
  payment_method_configuration: unsupported(),
  payment_method_data: unsupported(),
  payment_method_options: unsupported(),
  source: unsupported(),
  statement_descriptor: unsupported(),
};

const anyOfIntent = z.strictObject(INTENT).partial();
export type IntentParameters = z.infer<typeof anyOfIntent>;

/** Those that the names choose, and `expand`. */
function intentRoute(...names: string[]): z.ZodType<IntentParameters> {
  const chosen = ['expand', ...names.flatMap((it) => it.split(' '))];
  const fields = Object.entries(anyOfIntent.shape).filter(([name]) => chosen.includes(name));
  return z.strictObject(Object.fromEntries(fields));
}

const EXTRAS = 'amount_details hooks payment_details';
const METHOD = [
  'payment_method payment_method_data payment_method_options source capture_method',
  'payment_method_types allowed_payment_method_types excluded_payment_method_types',
  'receipt_email setup_future_usage shipping',
].join(' ');
const SETTLEMENT =
  'metadata application_fee_amount statement_descriptor statement_descriptor_suffix transfer_data';
const ORDER =
  'amount currency customer customer_account description payment_method_configuration transfer_group';
const ATTEMPT = [
  'off_session return_url error_on_requires_action use_stripe_sdk',
  'confirmation_token mandate mandate_data radar_options',
].join(' ');
const FIXED_AT_START = 'confirm automatic_payment_methods confirmation_method on_behalf_of';

const bounds = z.strictObject({ gt: whole, gte: whole, lt: whole, lte: whole }).partial();
const page = z
  .strictObject({
    expand,
    created: z.preprocess((it) => (typeof it === 'string' ? { gte: it, lte: it } : it), bounds),
    limit: positive,
    starting_after: text,
    ending_before: text,
  })
  .partial();
export type PageParameters = z.infer<typeof page>;

const refund = z
  .strictObject({
    expand,
    metadata,
    amount: positive,
    charge: text,
    payment_intent: text,
    reason: z.enum(['duplicate', 'fraudulent', 'requested_by_customer']),
    instructions_email: text,
    currency: unsupported(),
    customer: unsupported(),
    origin: unsupported(),
    refund_application_fee: unsupported('false'),
    reverse_transfer: unsupported('false'),
  })
  .partial();
export type RefundParameters = z.infer<typeof refund>;

export const PARAMETERS = {
  createPaymentIntent: intentRoute(EXTRAS, METHOD, SETTLEMENT, ORDER, ATTEMPT, FIXED_AT_START),
  updatePaymentIntent: intentRoute(EXTRAS, METHOD, SETTLEMENT, ORDER),
  confirmPaymentIntent: intentRoute(EXTRAS, METHOD, ATTEMPT, 'amount_to_confirm'),
  capturePaymentIntent: intentRoute(EXTRAS, SETTLEMENT, 'amount_to_capture final_capture'),
  cancelPaymentIntent: intentRoute('cancellation_reason'),
  retrievePaymentIntent: intentRoute('client_secret'),
  listPaymentIntents: page.extend({ customer: text, customer_account: text }).partial(),
  createRefund: refund,
  retrieveRefund: page.pick({ expand: true }),
  listRefunds: page.extend({ charge: text, payment_intent: text }).partial(),
  retrieveEvent: page.pick({ expand: true }),
  listEvents: page
    .extend({
      type: eventType,
      types: listOf(eventType).refine((it) => it.length <= 20, 'has more than 20 names'),
      delivery_success: unsupported(),
    })
    .partial(),
};
