// What a confirm must come with: https://docs.stripe.com/changelog/2023-08-16/automatic-payment-methods

import { invalid } from './errors.ts';
import type { IntentParameters } from './parameters.ts';

type AutomaticMethods = IntentParameters['automatic_payment_methods'] | null;

const AUTOMATIC_SINCE = '2023-08-16';
const NEED_CONFIRM = ['off_session', 'return_url', 'error_on_requires_action'] as const;

export function namesMethods(given: IntentParameters): boolean {
  return !!(given.payment_method_types ?? given.allowed_payment_method_types);
}

/** The `automatic_payment_methods` of a new intent. */
export function methodsOf(given: IntentParameters, version: string): AutomaticMethods {
  if (given.automatic_payment_methods) return given.automatic_payment_methods;
  const isAutomatic = version >= AUTOMATIC_SINCE && !namesMethods(given);
  return isAutomatic ? { enabled: true, allow_redirects: 'always' } : null;
}

/** Throws Stripe's 400 unless these parameters go with each other, and with the intent's methods. */
export function checkAttempt(given: IntentParameters, methods: AutomaticMethods): void {
  if (!given.confirm) {
    const param = NEED_CONFIRM.find((name) => given[name]);
    if (param) throw invalid(undefined, `${param} needs confirm=true.`, { param });
    return;
  }
  if (!methods?.enabled || namesMethods(given)) return;
  if (given.error_on_requires_action) {
    const message = 'error_on_requires_action does not go with automatic payment methods.';
    throw invalid(undefined, message, { param: 'error_on_requires_action' });
  }
  if (methods.allow_redirects === 'never' || given.return_url || given.off_session) return;
  const message =
    'This PaymentIntent accepts payment methods that may redirect, so a confirm needs a return_url. ' +
    'Or give off_session=true, or create it with automatic_payment_methods[allow_redirects]=never.';
  throw invalid(undefined, message, { param: 'return_url' });
}

/** How the customer is to reach their bank. */
export function nextActionOf({ return_url, use_stripe_sdk }: IntentParameters): object {
  if (!return_url || use_stripe_sdk) return { type: 'use_stripe_sdk' };
  const redirect_to_url = { return_url, url: 'https://hooks.stripe.com/3d_secure_2/hosted' };
  return { type: 'redirect_to_url', redirect_to_url };
}
