import { defineLesson } from 'txlings/lesson';
import {
  booksAreKept,
  emailIsRight,
  payments,
  priceIsRight,
  receiptsAreTrue,
  requestsAreAnswered,
  shopSchema,
  shopService,
  shopWorkload,
} from 'txlings/shop';

export default defineLesson({
  title: 'The call in the transaction',
  summary: 'Ten slow calls take the whole pool',
  pattern: 'in-transaction',
  inMatrix: true,
  lanes: true,
  workload: shopWorkload,
  services: [shopService(shopSchema('orders'))],
  providers: [payments],
  // A lost or doubled charge is lesson 2's business.
  invariants: [receiptsAreTrue, priceIsRight, emailIsRight, booksAreKept, requestsAreAnswered],
  skipVariations: [],
  bases: {
    once: {},
    declined: { declined: [1], resend: 'once-more' },
    again: { resend: 'once-more' },
    twice: { instances: 2, copies: 2 },
  },
});
