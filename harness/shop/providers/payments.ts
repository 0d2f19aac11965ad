import {
  type Endpoint,
  PROVIDER_TIMEOUT_MS,
  type Provider,
  type ProviderEnvironment,
} from '../../record/provider.ts';
import type { Effect, Row } from '../../record/record.ts';
import { IdempotencyKeys } from '../../runtime/idempotency-keys.ts';
import {
  AlreadyRefundedError,
  type Charge,
  DeclinedError,
  type Payments,
  ProviderError,
} from '../kit/index.ts';

type ChargeRequest = Parameters<Payments['charge']>[0];
type RefundRequest = Parameters<Payments['refund']>[0];

export const payments: Provider<Payments> = {
  name: 'payments',
  createServer,
  createClient: (call) => ({
    charge: (request) =>
      call('charge', request, { key: 'text', orderId: 'text', amountCents: 'cents' }),
    refund: (request) => call('refund', request, { key: 'text', chargeId: 'text' }),
    lookup: (key) => call('lookup', { key }, { key: 'text' }),
    cancel: (key) => call('cancel', { key }, { key: 'text' }),
    timeoutMs: PROVIDER_TIMEOUT_MS,
  }),
};

function createServer(environment: ProviderEnvironment): Record<string, Endpoint<never>> {
  const keys = new IdempotencyKeys();
  const chargesByKey = new Map<string, Charge>();
  const chargesById = new Map<string, Charge>();
  const cancelledKeys = new Set<string>();
  const triedCards = new Set<string>();
  const ordersByKey = new Map<string, string>();

  const record = (effect: Pick<Effect, 'type'> & Row & { orderId: string }): void =>
    environment.record({ ...effect, subject: effect.orderId });

  function declinesCard(orderId: string): boolean {
    const hasRelented = triedCards.has(orderId) && environment.scenario.hasSoftDeclines;
    triedCards.add(orderId);
    return environment.isDeclined(orderId) && !hasRelented;
  }

  function charge({ key, orderId, amountCents }: ChargeRequest): () => Charge {
    if (cancelledKeys.has(key) || declinesCard(orderId)) {
      record({ type: 'decline', key, orderId });
      const reason = cancelledKeys.has(key) ? `key ${key} was cancelled` : 'the card was declined';
      return () => {
        throw new DeclinedError(reason);
      };
    }
    const chargeId = `ch_${chargesById.size + 1}`;
    const made: Charge = { chargeId, orderId, amountCents, refunded: false };
    chargesByKey.set(key, made);
    chargesById.set(chargeId, made);
    record({ type: 'charge', key, orderId, chargeId, amountCents });
    // A replay is the first answer word for word, so it does not show a later refund.
    return () => ({ ...made, refunded: false });
  }

  function refund({ key, chargeId }: RefundRequest): () => void {
    const target = chargesById.get(chargeId);
    if (!target) throw new ProviderError(`there is no charge ${chargeId}`);
    if (target.refunded) throw new AlreadyRefundedError(`${chargeId} is already refunded`);
    target.refunded = true;
    const { orderId, amountCents } = target;
    record({ type: 'refund', key, orderId, chargeId, amountCents });
    return () => {};
  }

  function lookup(key: string): Charge | undefined {
    const found = chargesByKey.get(key);
    return found && { ...found };
  }

  function cancel(key: string): Charge | undefined {
    if (!cancelledKeys.has(key) && !chargesByKey.has(key)) {
      cancelledKeys.add(key);
      record({ type: 'cancel', key, orderId: orderOfKey({ key }) ?? '' });
    }
    return lookup(key);
  }

  /** A key that no charge has carried yet is taken to concern the order that it names. */
  function orderOfKey({ key }: { key: string }): string | undefined {
    return ordersByKey.get(key) ?? /order-\d+/.exec(key)?.[0];
  }

  return {
    charge: {
      subjectOf({ key, orderId }: ChargeRequest): string {
        ordersByKey.set(key, orderId);
        return orderId;
      },
      accept: (request: ChargeRequest) =>
        keys.accept(request.key, ['charge', request.orderId, request.amountCents], () =>
          charge(request),
        ),
    },
    refund: {
      subjectOf: ({ chargeId }: RefundRequest) => chargesById.get(chargeId)?.orderId,
      accept: (request: RefundRequest) =>
        keys.accept(request.key, ['refund', request.chargeId], () => refund(request)),
    },
    lookup: {
      subjectOf: orderOfKey,
      accept: (request: { key: string }) => () => lookup(request.key),
    },
    cancel: {
      subjectOf: orderOfKey,
      accept: (request: { key: string }) => () => cancel(request.key),
    },
  };
}
