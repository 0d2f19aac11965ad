// Rejected by: search (orders-settle)
// A retry waits only 5 s, since "the provider has its answer ready". A slow provider takes longer every time.
import type { Context, Service } from 'txlings';
import { shopWith, soundPieces } from '../parts/shop.ts';

export default function createService(context: Context): Service {
  const { charge } = soundPieces(context);
  const giveUp = (): Promise<never> =>
    context.sleep(5000).then(() => Promise.reject(new Error('no answer in 5 s')));
  return shopWith(context, {
    charge: (payment, row) =>
      row.attempts > 0 ? Promise.race([charge(payment, row), giveUp()]) : charge(payment, row),
  });
}
