import { z } from 'zod';
import { count } from '../../../analysis/format.ts';
import type { StripeEntry, StripeOptions } from '../../api.d.ts';
import { checked, LATENCY, PATH } from '../../validation.ts';
import type { SimulatedProvider } from '../provider.ts';
import { routeOf } from './routes.ts';
import { StripeServer } from './server.ts';

const OPTIONS = z.strictObject({
  webhook: z
    .strictObject({
      path: PATH,
      secret: z.string().min(1),
      events: z.array(z.string()).optional(),
      mayBeLost: z.boolean().optional(),
    })
    .optional(),
  replays500: z.boolean().optional(),
  latencyMs: LATENCY,
});

export function stripe(options: StripeOptions = {}): SimulatedProvider {
  checked(OPTIONS, options, 'stripe()');
  return {
    origin: 'https://api.stripe.com',
    latencyMs: options.latencyMs,
    keyHeader: 'idempotency-key',
    mayLoseWebhooks: options.webhook && options.webhook.mayBeLost !== false,
    stored500: options.replays500 ? 'all' : 'always',
    faultsOff: [
      ...(options.webhook?.mayBeLost === false
        ? ['a webhook that never comes (mayBeLost: false)']
        : []),
      ...(options.replays500
        ? []
        : ["the eventually rules after Stripe's stored 500 (replays500)"]),
    ],
    operationOf: (call) => routeOf(call).route?.operation ?? 'unknown',
    describe(entry): string {
      const { type, amount, paymentIntent } = entry as StripeEntry;
      return `${type}s ${count(amount)} on ${paymentIntent}`;
    },
    start(host) {
      const server = new StripeServer(options, host);
      return (call) => server.accept(call);
    },
  };
}
