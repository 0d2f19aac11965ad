import { type Provider, ProviderError, usualDelayAt } from 'txlings/lesson';
import {
  type Cache,
  type Charge,
  type ChargePage,
  type ListingPayments,
  mailer,
  payments,
} from 'txlings/shop';
import { backlogOf } from './backlog.ts';

const CACHE_MS = 5;
const PAGE_SIZE = 25;
const LIST_LAG_MS = 30_000;
const FIRST_PAGE = 'start';

/** The only provider here that a scenario's slow spell reaches. */
const cache: Provider<Cache> = {
  name: 'cache',
  createServer({ scenario: { slow }, now, record }) {
    const isSlow = (): boolean => !!slow && now() >= slow.from && now() < slow.to;
    return {
      purge: {
        get latencyMs(): number {
          return slow && isSlow() ? slow.delay : CACHE_MS;
        },
        subjectOf: ({ orderId }: { orderId: string }) => orderId,
        accept({ orderId }: { orderId: string }): () => void {
          // A story passes over what is routine.
          const data = { sentAt: now(), routine: Number(!isSlow()) };
          const text = 'drops the page';
          return () =>
            record({ type: 'other', kind: 'purge', key: orderId, subject: orderId, text, data });
        },
      },
    };
  },
  createClient: (call) => ({ purge: (orderId) => call('purge', { orderId }, { orderId: 'text' }) }),
};

const listingPayments: Provider<ListingPayments> = {
  name: payments.name,
  createServer(environment) {
    const charges = new Map<string, Charge>();
    const { unlisted } = backlogOf(environment.scenario);
    const listedFrom = new Map(unlisted.map((chargeId) => [chargeId, LIST_LAG_MS]));
    const server = payments.createServer({
      ...environment,
      record(effect): void {
        if (effect.type === 'charge' || effect.type === 'refund') {
          const [chargeId, amountCents] = [String(effect.chargeId), Number(effect.amountCents)];
          const refunded = effect.type === 'refund';
          // The earlier charges land at time 0.
          if (!refunded && environment.scenario.settings?.listLags && environment.now() > 0)
            listedFrom.set(chargeId, environment.now() + LIST_LAG_MS);
          charges.set(chargeId, { chargeId, orderId: effect.subject, amountCents, refunded });
        }
        environment.record(effect);
      },
    });

    /** A cursor is the id of the last charge of the page before. */
    function list(cursor: string): ChargePage {
      if (cursor !== FIRST_PAGE && !charges.has(cursor)) {
        throw new ProviderError(`there is no cursor ${cursor}; pass the "next" of a page`);
      }
      const all = [...charges.values()];
      const rest = all
        .slice(all.findIndex(({ chargeId }) => chargeId === cursor) + 1)
        .filter(({ chargeId }) => environment.now() >= (listedFrom.get(chargeId) ?? 0));
      const page = rest.slice(0, PAGE_SIZE).map((charge) => ({ ...charge }));
      return { charges: page, next: rest.length > PAGE_SIZE ? page.at(-1)?.chargeId : undefined };
    }

    return {
      ...server,
      list: {
        subjectOf: () => undefined,
        accept: (request: { cursor: string }) => () => list(request.cursor),
      },
    };
  },
  createClient: (call) => ({
    ...payments.createClient(call),
    list: (cursor) => call('list', { cursor: cursor ?? FIRST_PAGE }, { cursor: 'text' }),
  }),
};

/** Keeps the scenario's usual delay through a slow spell. */
function steady(provider: Provider): Provider {
  return {
    ...provider,
    createServer(environment) {
      const server = provider.createServer(environment);
      const get = (): number => usualDelayAt(environment.scenario, environment.now());
      for (const endpoint of Object.values(server))
        Object.defineProperty(endpoint, 'latencyMs', { get, enumerable: true });
      return server;
    },
  };
}

export const providers = [steady(listingPayments), steady(mailer), cache];
