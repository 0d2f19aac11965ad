import type { LessonName } from '../harness/grader/lesson.ts';
import type { Baseline } from './baseline.ts';

/** One line of the benchmark. No `value`: it could not be measured here, and `note` says why. */
export interface Figure {
  work: string;
  value?: number;
  unit: 'x' | 'MB' | '';
  atMost?: number;
  atLeast?: number;
  note?: string;
}

export interface Bench {
  baseline: Baseline;
  /** A folder that is removed at the end. */
  scratch: string;
  /** How many times a short measurement is taken. Its median counts. */
  tries: number;
  /** For the sections that go lesson by lesson. */
  lessons: LessonName[];
  /** How many of each lesson's to grade. */
  mutants: number;
  /** How many pairs a mutant's deep search adds to the default search. */
  pairs: number;
}

export type Section = (bench: Bench) => AsyncGenerator<Figure>;

export function meetsTarget({ value, atMost = Infinity, atLeast = -Infinity }: Figure): boolean {
  return value === undefined || (value <= atMost && value >= atLeast);
}
