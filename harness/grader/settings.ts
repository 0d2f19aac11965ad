import { isDeepStrictEqual } from 'node:util';
import { count, ms } from '../analysis/format.ts';
import { PROVIDER_TIMEOUT_MS } from '../record/provider.ts';
import type { RunRecord } from '../record/record.ts';
import {
  DAY_MS,
  DEFAULT_SCENARIO,
  epochOf,
  type Fault,
  LONG_TIME_MS,
  type Scenario,
} from '../record/scenario.ts';
import { pluralOf } from '../record/workload.ts';
import { FEW_REQUESTS } from '../search/dimensions.ts';

/** What was unusual about a run, and what to ask a learner whose code broke a rule in it. */
export interface Setting {
  text: string;
  question?: string;
}

/** Nothing for a run on ordinary load and timing, whose steps say it all. `subject` is the one harmed. */
export function settingOf(record: RunRecord, subject?: string): Setting | undefined {
  const parts = [
    calendarOf(record),
    loadOf(record),
    slownessOf(record),
    repeatOf(record),
    regularOf(record),
    oddDataOf(record, subject),
    softDeclinesOf(record),
    ...spellsOf(record),
  ].filter((it) => it !== undefined);
  if (parts.length === 0) return undefined;
  return {
    text: parts.map(({ text }) => text).join(' '),
    question: parts.find(({ question }) => question)?.question,
  };
}

function calendarOf({ scenario, endedAt }: RunRecord): Setting | undefined {
  const { midnightAt, muchLater, longTimeAt, faults } = scenario;
  if (midnightAt !== undefined && midnightAt > endedAt) {
    const text = `The run began on ${new Date(epochOf(scenario)).toUTCString()}.`;
    return { text, question: 'What does your code do only at some hours, or on some days?' };
  }
  if (midnightAt !== undefined) {
    const question =
      'What does your code work out from the clock, and is it the same on every try?';
    return { text: `Midnight, and the new year, came at ${ms(midnightAt)}.`, question };
  }
  if (longTimeAt !== undefined) {
    return {
      text: `The last request came when the service had run for ${LONG_TIME_MS / DAY_MS} days.`,
      question:
        faults.length > 1 ? 'What does your code still remember of the first fault?' : undefined,
    };
  }
  if (!muchLater && !faults.some(({ kind }) => kind === 'power-cut')) return undefined;
  const question =
    'What does your code forget, give up on or take up again, only because it is old?';
  return { text: `In this run ${LONG_TIME_MS / DAY_MS} days pass.`, question };
}

function loadOf({ scenario, workload, plan }: RunRecord): Setting | undefined {
  const { stuck, overload, requests, rate, forerunners, firstAt = 0 } = scenario;
  const nouns = pluralOf(workload);
  if (scenario.isFirstInvalid) {
    const text = `The first request was invalid: ${JSON.stringify(plan[0]?.request)}.`;
    return {
      text,
      question: 'What turns an invalid request away, and what has it changed by then?',
    };
  }
  if (stuck && stuck < requests) {
    const those = stuck === 1 ? workload.noun : `${count(stuck)} ${nouns}`;
    const question = includes(scenario, workload.sharedRows)
      ? askAboutEarlier(workload.noun)
      : 'Can work that never succeeds keep later work from its turn?';
    return { text: `The first ${those} can never finish.`, question };
  }
  if (forerunners && requests > forerunners.count) {
    return {
      text: `At ${ms(firstAt)}, ${count(requests - forerunners.count)} more ${nouns} came at once.`,
      question: 'What did the fault turn down, and what turns it up again?',
    };
  }
  // An overload with no requests lies in the rows and ledgers that the run starts from.
  if (overload && requests > 0)
    return { text: `${count(requests)} ${nouns} came in a few seconds.` };
  const isCrowd = scenario.withinMs && !rate && requests > FEW_REQUESTS;
  return isCrowd ? { text: `${count(requests)} ${nouns} came at once.` } : undefined;
}

function slownessOf({ scenario: { delay, quickStart, faults } }: RunRecord): Setting | undefined {
  if (delay <= DEFAULT_SCENARIO.delay || delay >= PROVIDER_TIMEOUT_MS) return undefined;
  const took = quickStart
    ? `Calls took ${ms(quickStart.delay)} at first, and ${ms(delay)} from ${ms(quickStart.until)} on`
    : `Each call took ${ms(delay)}`;
  const text = `${took}: slow, but within the timeout.`;
  const question = 'How long can a healthy call take, and what gives up on it sooner?';
  return { text, question: faults.length === 0 ? question : undefined };
}

function repeatOf({ scenario: { copiesApartMs } }: RunRecord): Setting | undefined {
  if (!copiesApartMs) return undefined;
  return {
    text: `The request was sent again after ${ms(copiesApartMs)}.`,
    question: 'Does a repeat tell you that the first request has failed, or even ended?',
  };
}

function regularOf({ scenario, workload }: RunRecord): Setting | undefined {
  if (!includes(scenario, workload.sameContents)) return undefined;
  return {
    text: `The ${pluralOf(workload)} differed only in their ids.`,
    question: askAboutEarlier(workload.noun),
  };
}

function askAboutEarlier(noun: string): string {
  return `What does your code assume about one ${noun} because of an earlier one?`;
}

export function hasOddData({ scenario, workload }: RunRecord): boolean {
  return includes(scenario, workload.oddData);
}

function includes(scenario: Scenario, part: Partial<Scenario> = {}): boolean {
  const fields = Object.entries(part);
  return (
    fields.length > 0 &&
    fields.every(([name, value]) => isDeepStrictEqual(scenario[name as keyof Scenario], value))
  );
}

function oddDataOf(record: RunRecord, subject?: string): Setting | undefined {
  const [first] = record.plan;
  if (!first || !hasOddData(record)) return undefined;
  const shown = record.plan.find((it) => it.subject === subject) ?? first;
  return {
    text: `${shown === first ? 'The first' : 'Its'} request was ${JSON.stringify(shown.request)}.`,
    question: 'Which character or amount in this run does your code change, or treat differently?',
  };
}

function softDeclinesOf({ scenario }: RunRecord): Setting | undefined {
  if (!scenario.hasSoftDeclines) return undefined;
  return {
    text: 'The decline held for one key, and not for the next.',
    question: 'Which keys can have been used, and does the code that undoes know them all?',
  };
}

function spellsOf({ scenario: { faults } }: RunRecord): Setting[] {
  // A scripted check may refuse each of many subjects for ever.
  const texts = faults.flatMap((fault) => {
    const length = lengthOf(fault);
    const scope = fault.sameValues ? ', and struck only repeats of the same values' : '';
    return length ? `The fault at ${fault.operation} ${length}${scope}.` : [];
  });
  return [...new Set(texts)].map((text) => ({ text }));
}

function lengthOf({ occurrence, times, lastsMs }: Fault): string | undefined {
  if (occurrence === 'every') return 'never ended';
  if (lastsMs) return `lasted ${ms(lastsMs)}`;
  return times ? `struck ${times} times in a row` : undefined;
}
