import { defineLesson, type Scenario, tableRows } from 'txlings/lesson';
import {
  booksAreKept,
  emailIsRight,
  goodOrdersAreConfirmed,
  mailer,
  noMailWithoutOrder,
  oneMailPerOrder,
  ordersSettle,
  ordersStand,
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
import {
  alarmsStand,
  deadLettersAreHandled,
  deadLettersCanBeRedriven,
  endingsAreTimely,
  nothingIsInvented,
} from './dead-letter-invariants.ts';
import { staleWorkersChangeNothing } from './fencing.ts';
import {
  attemptsAreLimited,
  hopelessMessagesDie,
  keysKeepTheirOrder,
  messagesEnd,
  noEarlyDeath,
  noParcelWithoutOrder,
  oneParcelPerOrder,
  parcelIsWhatWasOrdered,
  stopsDrain,
  stopsEnd,
} from './invariants.ts';
import { deliveredCount } from './messages.ts';
import { warehouse } from './warehouse.ts';

/** The providers are down for the first minute. */
export const INCIDENT: Partial<Scenario> = { chaos: 'ext-fail', heal: 60_000 };

export const RESPONSE_BOUND_MS = 600;

export default defineLesson({
  title: 'The outbox in production',
  summary: 'One minute of outage, 60 parcels lost',
  pattern: 'production-outbox',
  steps: [
    'Give each type its own patience',
    'Make a dead letter count',
    'Survive a message that kills the process',
    'Fence off a worker past its lease',
  ],
  workload: shopWorkload,
  services: [shopService(shopSchema('shipping'))],
  providers: [warehouse, mailer],
  invariants: [
    staleWorkersChangeNothing,
    oneParcelPerOrder,
    parcelIsWhatWasOrdered,
    oneMailPerOrder,
    noMailWithoutOrder,
    keysKeepTheirOrder,
    attemptsAreLimited,
    noEarlyDeath,
    hopelessMessagesDie,
    stopsDrain,
    stopsEnd,
    receiptsAreTrue,
    priceIsRight,
    emailIsRight,
    booksAreKept,
    requestsAreAnswered,
    messagesEnd,
    deadLettersAreHandled,
    nothingIsInvented,
    ordersSettle,
    noParcelWithoutOrder,
    ordersStand,
    alarmsStand,
    deadLettersCanBeRedriven,
    poolIsEnough,
    goodOrdersAreConfirmed,
    retriesGetThrough,
    workIsTimely,
    endingsAreTimely,
    speedComesBack(RESPONSE_BOUND_MS),
  ],
  lab: INCIDENT,
  figures: (record) => [
    { label: 'parcels', value: deliveredCount(record, 'ship') },
    { label: 'mails', value: deliveredCount(record, 'mail') },
    { label: 'tickets', value: tableRows(record, 'tickets').length },
  ],
  figuresCover: ['warehouse'],
  skipVariations: [],
  bases: {
    once: { resend: 'after-throw' },
    declined: { declined: [1] },
  },
});
