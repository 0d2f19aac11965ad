import Stripe from 'stripe';

const stripe = new Stripe(process.env.STRIPE_KEY as string);

/** Returns the payment intent's id. */
export async function charge(invoice: { id: number; amount: number }): Promise<string> {
  // With off_session, a card that needs its holder is an error, so an answer means a charge.
  const card = { payment_method: 'pm_card_visa', confirm: true, off_session: true };
  const intent = await stripe.paymentIntents.create(
    { amount: invoice.amount, currency: 'usd', ...card },
    { idempotencyKey: `invoice-${invoice.id}` },
  );
  return intent.id;
}
