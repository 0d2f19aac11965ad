import type { z } from 'zod';
import type { HttpCall } from '../provider.ts';
import { type Account, find } from './account.ts';
import { having, matchesType, pageOf } from './lists.ts';
import { PARAMETERS } from './parameters.ts';

export type Event = { id: string; created: number; type: string };

interface Context {
  account: Account;
  events: Map<string, Event>;
  /** The one in the path. */
  id: string;
  /** Of the API. It begins with its date. */
  version: string;
}

export interface Route {
  operation: string;
  parameters: z.ZodType<{ expand?: string[] }>;
  handle(context: Context, given: unknown): object;
}

function route<Operation extends keyof typeof PARAMETERS>(
  operation: Operation,
  handle: (context: Context, given: z.infer<(typeof PARAMETERS)[Operation]>) => object,
): Route {
  return { operation, parameters: PARAMETERS[operation], handle };
}

const ROUTES: Record<string, Route> = {
  'POST payment_intents': route('createPaymentIntent', ({ account, version }, given) =>
    account.create(given, version),
  ),
  'GET payment_intents': route('listPaymentIntents', ({ account }, given) => {
    const { customer, customer_account } = given;
    const isWanted = having({ customer, customer_account });
    return pageOf(account.intents, given, '/v1/payment_intents', isWanted);
  }),
  'GET payment_intents/ID': route('retrievePaymentIntent', ({ account, id }) =>
    find(account.intents, id),
  ),
  'POST payment_intents/ID': route('updatePaymentIntent', ({ account, id }, given) =>
    account.update(id, given),
  ),
  'POST payment_intents/ID/confirm': route('confirmPaymentIntent', ({ account, id }, given) =>
    account.confirm(id, given),
  ),
  'POST payment_intents/ID/capture': route('capturePaymentIntent', ({ account, id }, given) =>
    account.capture(id, given),
  ),
  'POST payment_intents/ID/cancel': route('cancelPaymentIntent', ({ account, id }, given) =>
    account.cancel(id, given),
  ),
  'POST refunds': route('createRefund', ({ account }, given) => account.refund(given)),
  'GET refunds': route('listRefunds', ({ account }, given) => {
    const isWanted = having({ payment_intent: account.intentNamedIn(given)?.id });
    return pageOf(account.refunds, given, '/v1/refunds', isWanted);
  }),
  'GET refunds/ID': route('retrieveRefund', ({ account, id }) => find(account.refunds, id)),
  'GET events': route('listEvents', ({ events }, given) => {
    const isWanted = ({ type }: Event): boolean =>
      given.types?.includes(type) ?? matchesType(type, given.type ?? '*');
    return pageOf(events, given, '/v1/events', isWanted);
  }),
  'GET events/ID': route('retrieveEvent', ({ events, id }) => find(events, id)),
};

export function routeOf({ method, url }: HttpCall): { route?: Route; id: string } {
  const [, version, noun, id = '', ...rest] = url.pathname.split('/');
  const path = [noun, id === 'search' ? id : id && 'ID', ...rest].filter(Boolean).join('/');
  return { route: version === 'v1' ? ROUTES[`${method} ${path}`] : undefined, id };
}
