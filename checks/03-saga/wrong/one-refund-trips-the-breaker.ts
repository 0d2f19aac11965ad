// Rejected by: search (good-orders-are-confirmed)
// One breaker counts charges and refunds, so one refund that is refused for ever closes the shop.
import type { Context, Service } from 'txlings';
import createSolution from '../../../solutions/03-saga/solution.ts';
import { behindOneBreaker } from '../parts/breaker.ts';

export default function createService(context: Context): Service {
  return behindOneBreaker(context, createSolution);
}
