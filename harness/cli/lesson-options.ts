import type { ExamOptions } from '../grader/examination.ts';
import { DEFAULT_SCENARIO } from '../record/scenario.ts';
import type { Budget, SearchPhase } from '../search/search.ts';
import { CODE_OPTIONS } from '../terminal/lesson-choice.ts';
import {
  badOption,
  duration,
  flag,
  flagOrText,
  integer,
  type Parsed,
  type Parser,
  text,
} from '../terminal/options.ts';
import type { ProgressBar } from '../terminal/progress-bar.ts';

const DEFAULT_BUDGET = { schedules: 2000 };

const PHASE_LABELS: Record<SearchPhase, string> = {
  bases: 'base scenarios',
  singles: 'single faults',
  variations: 'other loads and timings',
  watched: 'watching settled states',
  pairs: 'pairs of faults',
  random: 'random schedules',
};

/** A number of schedules, or a time with its unit. */
const budget: Parser<Budget> = (value, name) =>
  /[a-z]$/i.test(value ?? '')
    ? { ms: duration(0, 86_400_000)(value, name) }
    : { schedules: integer(0, 10_000_000)(value, name) };

export const LESSON_OPTIONS = {
  ...CODE_OPTIONS,
  json: flag,
  deep: flag,
  budget,
  workers: integer(1, 64),
  replay: text,
  report: flagOrText,
  compare: flag,
  subject: text,
  order: text,
  yes: flag,
};

export type LessonOptions = Parsed<typeof LESSON_OPTIONS>;

export function searchOptions(options: LessonOptions, bar: ProgressBar): ExamOptions {
  if (options.budget && !options.deep) throw badOption('budget= goes with deep: deep budget=30s');
  return {
    seed: options.seed ?? DEFAULT_SCENARIO.seed,
    deep: options.deep ? (options.budget ?? DEFAULT_BUDGET) : undefined,
    onProgress: ({ phase, done, total }) => bar.update(PHASE_LABELS[phase], done, total),
  };
}

/** The options that a follow-up command needs, to run the same thing again. */
export function repeatedOptions({ file, code, db, seed }: LessonOptions): string[] {
  return Object.entries({ file, code, db, seed }).flatMap(([name, value]) => {
    return value === undefined ? [] : shellWord(`${name}=${value}`);
  });
}

export function shellWord(word: string): string {
  return /^[\p{L}\d_./:=-]+$/u.test(word) ? word : `"${word}"`;
}
