import { defineLesson } from 'txlings/lesson';
import {
  booksAreKept,
  emailIsRight,
  goodOrdersAreConfirmed,
  mailer,
  mailGoesOut,
  noMailWithoutOrder,
  oneMailPerOrder,
  poolIsEnough,
  priceIsRight,
  receiptsAreTrue,
  requestsAreAnswered,
  retriesGetThrough,
  shopSchema,
  shopService,
  shopWorkload,
  speedComesBack,
  workIsTimely,
} from 'txlings/shop';

export const RESPONSE_BOUND_MS = 600;

export default defineLesson({
  title: 'The after-commit listener',
  summary: 'A listener that drains the pool and loses mail',
  pattern: 'after-commit',
  inMatrix: true,
  workload: shopWorkload,
  services: [shopService(shopSchema('outbox'))],
  providers: [mailer],
  invariants: [
    noMailWithoutOrder,
    oneMailPerOrder,
    receiptsAreTrue,
    priceIsRight,
    emailIsRight,
    booksAreKept,
    requestsAreAnswered,
    mailGoesOut,
    goodOrdersAreConfirmed,
    poolIsEnough,
    retriesGetThrough,
    workIsTimely,
    speedComesBack(RESPONSE_BOUND_MS),
  ],
  skipVariations: [],
  bases: {
    once: {},
    retry: { resend: 'after-throw' },
    repeated: { resend: 'once-more' },
    twice: { instances: 2, copies: 2, resend: 'after-throw' },
  },
});
