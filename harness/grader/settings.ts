import { count, ms } from '../analysis/format.ts';
import { PROVIDER_TIMEOUT_MS } from '../record/provider.ts';
import type { RunRecord } from '../record/record.ts';
import { DAY_MS, DEFAULT_SCENARIO, type Fault, LONG_TIME_MS } from '../record/scenario.ts';
import { pluralOf } from '../record/workload.ts';

/** What was unusual about a run, and what to ask a learner whose code broke a rule in it. */
export interface Setting {
  text: string;
  question?: string;
}

/** Nothing for a run on ordinary load and timing, whose steps say it all. */
export function settingOf({ scenario, workload }: RunRecord): Setting | undefined {
  const { midnightAt, muchLater, stuck, overload, requests, delay, faults } = scenario;
  const nouns = pluralOf(workload);
  const days = LONG_TIME_MS / DAY_MS;
  if (midnightAt !== undefined) {
    const question =
      'What does your code work out from the clock, and is it the same on every try?';
    return { text: `Midnight, and the new year, came at ${ms(midnightAt)}.`, question };
  }
  if (muchLater || faults.some(({ kind }) => kind === 'power-cut')) {
    const question = 'What does your code forget, or give up on, only because it is old?';
    return { text: `In this run ${days} days pass.`, question };
  }
  if (stuck && stuck < requests) {
    const text = `The ${count(stuck)} ${nouns} before it are refused for ever.`;
    return { text, question: 'Can work that never succeeds keep later work from its turn?' };
  }
  // An overload with no requests lies in the rows and ledgers that the run starts from.
  if (overload && requests > 0)
    return { text: `${count(requests)} ${nouns} came in a few seconds.` };
  if (delay > DEFAULT_SCENARIO.delay && delay < PROVIDER_TIMEOUT_MS) {
    const text = `Each call took ${ms(delay)}: slow, but within the timeout.`;
    const question = 'How long can a healthy call take, and what gives up on it sooner?';
    return { text, question: faults.length === 0 ? question : undefined };
  }
  const lasting = faults.find((fault) => lengthOf(fault));
  return lasting && { text: `The fault at ${lasting.operation} ${lengthOf(lasting)}.` };
}

function lengthOf({ occurrence, times, lastsMs }: Fault): string | undefined {
  if (occurrence === 'every') return 'never ended';
  if (lastsMs) return `lasted ${ms(lastsMs)}`;
  return times ? `struck ${times} times in a row` : undefined;
}
