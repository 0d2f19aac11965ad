import { createHmac } from 'node:crypto';
import { DAY_MS } from '../../../record/scenario.ts';
import { IdempotencyKeys } from '../../../runtime/idempotency-keys.ts';
import { KeyInUseError, KeyReuseError } from '../../../service-api/errors.ts';
import type { StripeEntry, StripeOptions } from '../../api.d.ts';
import { type HttpCall, type HttpReply, jsonReply, type ProviderHost } from '../provider.ts';
import { Account, unixTime } from './account.ts';
import { StripeError } from './errors.ts';
import { expanded } from './expand.ts';
import { readForm } from './form.ts';
import { type Event, type Route, routeOf } from './routes.ts';

/** For a call with no Stripe-Version header: the last version that takes `payment_method_types`. */
const ACCOUNT_VERSION = '2026-08-26';
const OTHERWISE = 'For more, write an httpProvider with the origin https://api.stripe.com.';

const NO_RETRY = { 'stripe-should-retry': 'false' };
const FAILED = jsonReply(
  500,
  { error: { type: 'api_error', message: 'An error occurred.' } },
  NO_RETRY,
);

/** Stripe's API for one run: parameters, idempotency keys and events. */
export class StripeServer {
  private readonly account: Account;
  private readonly events = new Map<string, Event>();
  private readonly keys = new IdempotencyKeys();
  private readonly keyTimes = new Map<string, number>();
  private readonly accountIds = new Set<string | undefined>();

  constructor(
    private readonly options: StripeOptions,
    private readonly host: ProviderHost,
  ) {
    this.account = new Account(host.ledger as StripeEntry[], (type, object) =>
      this.announce(type, object),
    );
  }

  accept(call: HttpCall): () => HttpReply {
    const { route = this.refuseRoute(call), id } = routeOf(call);
    if (this.accountIds.add(call.headers['stripe-account']).size > 1)
      this.host.refuse(`stripe() is one account, and Stripe-Account names another. ${OTHERWISE}`);
    try {
      const finish = this.begin(call, route, id);
      return () => replying(finish);
    } catch (error) {
      if (!(error instanceof StripeError)) throw error;
      return () => errorReply(error);
    }
  }

  private begin(call: HttpCall, { parameters, handle }: Route, id: string): () => HttpReply {
    const { method, url, headers, body } = call;
    const { account, events } = this;
    const version = headers['stripe-version'] ?? ACCOUNT_VERSION;
    const form = [url.search.slice(1), body.toString()].filter(Boolean).join('&');
    const given = readForm(parameters, form, version, (name) =>
      this.host.refuse(`stripe() cannot honour ${name} in ${method} ${url.pathname}. ${OTHERWISE}`),
    );
    const perform = (): HttpReply => {
      const answer = handle({ account, events, id, version }, given);
      return jsonReply(200, expanded(answer, given.expand ?? [], account));
    };
    const key = method === 'POST' && headers['idempotency-key'];
    return key ? this.once(key, [url.pathname, ...form.split('&').sort()], call, perform) : perform;
  }

  private once(
    key: string,
    request: string[],
    call: HttpCall,
    perform: () => HttpReply,
  ): () => HttpReply {
    if (Date.now() - (this.keyTimes.get(key) ?? Infinity) > DAY_MS) this.keys.forget(key);
    return this.keys.accept(key, request, () => {
      const result = replying(perform, true);
      const kept = call.stores500 ? FAILED : result;
      this.keyTimes.set(key, Date.now());
      let uses = 0;
      return () =>
        uses++ === 0
          ? kept
          : { ...kept, headers: { ...kept.headers, 'idempotent-replayed': 'true' } };
    }) as () => HttpReply;
  }

  private refuseRoute({ method, url }: HttpCall): never {
    return this.host.refuse(
      `stripe() has no route for ${method} ${url.pathname}. It stands in for payment intents, ` +
        `refunds and events. ${OTHERWISE}`,
    );
  }

  private announce(type: string, object: object): void {
    const id = `evt_${this.events.size + 1}`;
    const data = { object: structuredClone(object) };
    const event = { id, object: 'event', created: unixTime(), data, livemode: false, type };
    this.events.set(id, event);
    const { webhook } = this.options;
    if (!webhook || (webhook.events && !webhook.events.includes(type))) return;
    // Indented as Stripe's are, so that a signature is not met by JSON that was parsed first.
    const body = JSON.stringify(event, null, 2);
    const headers = (): Record<string, string> => {
      const time = unixTime();
      const signature = createHmac('sha256', webhook.secret)
        .update(`${time}.${body}`)
        .digest('hex');
      return {
        'content-type': 'application/json; charset=utf-8',
        'stripe-signature': `t=${time},v1=${signature}`,
      };
    };
    this.host.sendWebhook({ type, path: webhook.path, body, headers });
  }
}

/** With `isKeeping`, an error that leaves no result under its key is thrown on. */
function replying(perform: () => HttpReply, isKeeping = false): HttpReply {
  try {
    return perform();
  } catch (error) {
    const { message } = error as Error;
    if (error instanceof KeyInUseError)
      return jsonReply(409, {
        error: { type: 'invalid_request_error', code: 'idempotency_key_in_use', message },
      });
    if (error instanceof KeyReuseError)
      return jsonReply(400, { error: { type: 'idempotency_error', message } });
    if (!(error instanceof StripeError) || (isKeeping && !error.isKept)) throw error;
    return errorReply(error);
  }
}

function errorReply({ status, fields }: StripeError): HttpReply {
  return jsonReply(status, { error: fields });
}
