// Rejected by: sales-go-on (good-orders-are-confirmed)
// One breaker counts charges and refunds, so old refunds that are refused for ever close the shop.
import type { Service } from 'txlings';
import type { GiftListContext } from 'txlings/gift-list';
import createSolution from '../../../solutions/10-three-am/solution.ts';
import { behindOneBreaker } from '../../03-saga/parts/breaker.ts';

export default function createService(context: GiftListContext): Service {
  return behindOneBreaker(context, createSolution);
}
