import { defineLesson } from 'txlings/lesson';
import {
  chargeIdIsTrue,
  noChargeWithoutOrder,
  oneChargePerOrder,
  payments,
  persistenceGetsAnAnswer,
  shopSchema,
  shopService,
  shopWorkload,
} from 'txlings/shop';
import lesson1 from '../01-in-transaction/lesson.ts';
import { answersMatchTheLedger } from './invariants.ts';

export default defineLesson({
  title: 'The plain split',
  summary: 'A charge with no order to show for it',
  pattern: 'split',
  inMatrix: true,
  workload: shopWorkload,
  services: [shopService(shopSchema('orders'))],
  providers: [payments],
  invariants: [
    noChargeWithoutOrder,
    oneChargePerOrder,
    answersMatchTheLedger,
    persistenceGetsAnAnswer,
    ...lesson1.invariants,
    chargeIdIsTrue,
  ],
  skipVariations: [],
  bases: {
    once: {},
    retry: { resend: 'until-final' },
    again: { resend: 'once-more' },
    declined: { declined: [1], resend: 'until-final' },
    twice: { instances: 2, copies: 2, resend: 'until-final' },
  },
});
