// The world of this lesson, its rules and its checks. The manual is docs/adding-a-lesson.md.

import {
  check,
  DeclinedError,
  defineLesson,
  defineProvider,
  expectThat,
  expectToHold,
  fault,
  forEachSubject,
  isDoomed,
  lessonFile,
  plural,
  scenarioCheck,
  searchCheck,
  stateAt,
  type Workload,
} from 'txlings/lesson';
import type { Airline, BookingRequest } from './starter.ts';

const workload: Workload<BookingRequest> = {
  noun: 'booking',
  method: 'book',
  request: (bookingId, number) => ({ bookingId, passenger: `passenger-${number}` }),
  statuses: { booked: 'success', refused: 'failure' },
  table: 'bookings',
  states: { success: 'BOOKED', failure: 'REFUSED' },
  mismatches: {
    seatNoBooking: {
      provider: 'airline',
      text: 'with a seat, and no row',
      applies: ({ effects, row }) => effects.length > 0 && !row,
    },
    bookedNoSeat: {
      provider: 'airline',
      text: 'BOOKED, with no seat',
      applies: ({ effects, state }) => effects.length === 0 && state === 'BOOKED',
    },
    refusedWithSeat: {
      provider: 'airline',
      text: 'REFUSED, yet with a seat',
      applies: ({ effects, state }) => effects.length > 0 && state === 'REFUSED',
    },
    twoSeats: {
      provider: 'airline',
      text: 'with more than one seat',
      applies: ({ effects }) => effects.length > 1,
    },
  },
};

const airline = defineProvider<Airline>('airline', {
  reserve: {
    fields: { key: 'text', bookingId: 'text' },
    subjectField: 'bookingId',
    idempotent: true,
    handle(_request, { record, ledger, isDeclined }) {
      if (isDeclined) throw new DeclinedError('the flight is full');
      const seat = `${ledger.length + 1}A`;
      record({ type: 'seat', seat, text: `reserves seat ${seat}` });
      return { seat };
    },
  },
});

const noSeatWithoutRow = forEachSubject({
  id: 'no-seat-without-row',
  title: 'No seat is reserved without a booking row',
  when: 'always',
  question: 'What is on disk when the airline reserves the seat?',
  judge(booking) {
    const [first] = booking.effects;
    if (!first || (booking.row && stateAt(booking, first.at))) return undefined;
    return `The airline reserved a seat for ${booking.subject}, which had no row.`;
  },
});

const oneSeatEach = forEachSubject({
  id: 'one-seat-each',
  title: 'A booking has at most one seat',
  when: 'always',
  question: 'How does the airline know that this request is a repeat?',
  judge: ({ subject, effects }) =>
    effects.length > 1 ? `${subject} has ${plural(effects.length, 'seat')}.` : undefined,
});

const answersAreTrue = forEachSubject({
  id: 'answers-are-true',
  title: 'Every answer agrees with the row and with the airline',
  when: 'always',
  question: 'Which errors mean "no", and which only mean "unknown"?',
  judge({ subject, planned, requests, state, row, effects }) {
    const isTrue: Record<string, boolean> = {
      booked: state === 'BOOKED' && effects.some(({ seat }) => seat === row?.seat),
      refused: state === 'REFUSED' && planned?.declined === true,
    };
    const untrue = requests.find(({ status }) => status && !isTrue[status]);
    if (!untrue) return undefined;
    const facts = `${state ? `is ${state}` : 'has no row'}, with ${plural(effects.length, 'seat')}`;
    const flight = planned?.declined ? 'is full' : 'has room';
    return `The caller was told '${untrue.status}'. ${subject} ${facts}, and the flight ${flight}.`;
  },
});

// Without a rule that holds 'eventually', a service that refuses every request would pass.
const callersGetAnAnswer = forEachSubject({
  id: 'callers-get-an-answer',
  title: 'A caller who keeps sending gets an answer in time',
  when: 'eventually',
  question: 'What does a repeated request find, and can it finish what the first one began?',
  judge(booking, record) {
    const { subject, requests } = booking;
    if (record.scenario.resend !== 'until-final' || isDoomed(booking, record)) return undefined;
    if (requests.some(({ status }) => status)) return undefined;
    return `${subject} was sent ${plural(requests.length, 'time')} and never got an answer.`;
  },
});

export default defineLesson({
  title: 'A seat with no booking',
  summary: 'The airline holds seats that nobody has booked',
  workload,
  services: [{ name: 'app', schema: lessonFile(import.meta.url, 'schema.sql') }],
  providers: [airline],
  invariants: [noSeatWithoutRow, oneSeatEach, answersAreTrue, callersGetAnAnswer],
  lab: { chaos: 'db-fail' },
  checks: [
    check(
      { id: 'incident', title: 'A failed write never hides a seat' },
      async ({ run, invariants }) => {
        expectToHold(await run({ chaos: 'db-fail' }), ...invariants);
      },
    ),
    check({ id: 'load', title: 'With nothing wrong, 60 bookings go through' }, async ({ run }) => {
      const { states } = await run();
      expectThat(states.BOOKED === 60, `Only ${states.BOOKED} of 60 bookings ended BOOKED.`);
    }),
    scenarioCheck(
      { id: 'lost-reply', title: 'A retry finishes what a timeout left' },
      { resend: 'until-final', faults: [fault('lose-reply', 'airline.reserve')] },
    ),
    searchCheck(),
  ],
  // The rules hold up to all of the kit's bounds. Name here any that your brief does not promise.
  skipVariations: [],
  // The search adds a fault at every step of each of these.
  bases: {
    retry: { resend: 'until-final' },
    full: { resend: 'until-final', declined: [1] },
    twice: { resend: 'until-final', instances: 2, copies: 2 },
  },
});
