import { ms, plural } from '../analysis/format.ts';
import { expectThat, expectToHold, type Outcome, type Tools } from '../grader/checks.ts';
import { DEFAULT_SCENARIO, type Scenario } from '../record/scenario.ts';
import { priceIsRight, receiptsAreTrue, requestsAreAnswered } from './order-invariants.ts';

export const { delay: DELAY, requests: REQUESTS, pool: POOL } = DEFAULT_SCENARIO;

const UNRELATED_READ_MS = 100;

/**
 * Each order goes to two instances at once. On even timing the first copy always wins, so calls
 * take uneven times, none much longer than the usual delay.
 */
export const DOUBLE_CLICKS: Partial<Scenario> = {
  requests: 12,
  instances: 2,
  copies: 2,
  resend: 'until-final',
  jitter: 1,
  delay: 2000,
};

/** Two outages back to back. An order comes each minute, so they end at any point of a backoff. */
export const LONG_OUTAGE: Partial<Scenario> = {
  requests: 10,
  rate: 1 / 60,
  chaos: 'ext-fail',
  heal: 600_000,
};

/** The lab's default load, with an unrelated read at half the delay. */
export function runDefaultLoad({ run }: Tools): Promise<Outcome> {
  return run({ probeAt: DELAY / 2, until: 'quiet' });
}

/** What every lesson asks of the default load when nothing fails. */
export function expectHealthy(outcome: Outcome): void {
  const { poolTimeouts, states, mismatches, record } = outcome;
  expectThat(
    poolTimeouts === 0,
    `${plural(poolTimeouts, 'pool timeout')}: all ${POOL} connections were held while others ` +
      `waited for one. ${states.CONFIRMED} of ${REQUESTS} orders were confirmed.`,
  );

  const probe = record.events.find(({ type }) => type === 'probe');
  const waited = (probe?.end ?? record.endedAt) - (probe?.at ?? 0);
  expectThat(
    waited < UNRELATED_READ_MS,
    `An unrelated read waited ${ms(waited)} for a connection.`,
  );

  expectToHold(outcome, requestsAreAnswered, receiptsAreTrue, priceIsRight);
  expectThat(
    states.CONFIRMED === REQUESTS,
    `Nothing failed, yet only ${states.CONFIRMED} of ${REQUESTS} orders ended CONFIRMED.`,
  );
  expectThat(
    mismatches === 0,
    `The ledger and the tables disagree on ${plural(mismatches, 'order')}.`,
  );
}

/** Every request is answered `confirmed` or `pending`, the slowest in a hundred within the bound. */
export function expectAnswersWithin({ ok, response, record }: Outcome, boundMs: number): void {
  const { requests } = record.scenario;
  expectThat(
    ok === requests,
    `Only ${ok} of ${requests} callers heard that their order was taken.`,
  );
  const p99 = response?.p99 ?? Infinity;
  expectThat(p99 <= boundMs, `Callers waited up to ${ms(p99)}; the bound is ${ms(boundMs)}.`);
}

export function expectAllAnsweredConfirmed({ record }: Outcome): void {
  const confirmed = record.events.filter(
    (event) => event.type === 'request' && event.status === 'confirmed',
  ).length;
  const { requests } = record.scenario;
  expectThat(
    confirmed === requests,
    `Only ${confirmed} of ${requests} callers were told 'confirmed'.`,
  );
}
