import { setImmediate } from 'node:timers/promises';
import { count } from '../analysis/format.ts';
import type { Answer, ScenarioTools } from './api.d.ts';
import type { Definition } from './crash-file.ts';
import { mistake } from './validation.ts';

export const MAX_REQUESTS = 1000;
const MAX_SLEEPS = 100_000;

export function tooManyRequests(scenario: string): Error {
  return mistake(
    `The scenario "${scenario}" sends more than ${count(MAX_REQUESTS)} requests, which is the limit. ` +
      'Every schedule plays it whole, so a few requests are best.',
  );
}

/** Plays each scenario with no service, to refuse a long one before any server starts. */
export async function refuseLongScenarios({ scenarios }: Definition): Promise<void> {
  for (const [name, play] of Object.entries(scenarios)) {
    let [sent, slept] = [0, 0];
    const never = new Promise<never>(() => {});
    let isCut = false;
    // What it makes of an answer is not known, so from there on only a run can count.
    const answer = new Proxy({} as Answer, {
      get(_, field): undefined {
        isCut ||= field !== 'then';
        return undefined;
      },
    });
    const tools: ScenarioTools = {
      send: () => (isCut || ++sent > MAX_REQUESTS ? never : Promise.resolve(answer)),
      sleep: () => (isCut || ++slept > MAX_SLEEPS ? never : Promise.resolve()),
    };
    await quietly(async () => play(tools));
    if (sent > MAX_REQUESTS) throw tooManyRequests(name);
  }
}

/** Until all its promises are settled or stuck. A true error comes again in a run. */
async function quietly(work: () => Promise<unknown>): Promise<void> {
  const ignore = (): void => {};
  process.on('unhandledRejection', ignore);
  work();
  await setImmediate();
  process.off('unhandledRejection', ignore);
}
