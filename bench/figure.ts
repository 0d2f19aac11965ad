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
}

export type Section = (bench: Bench) => AsyncGenerator<Figure>;

export function meetsTarget({ value, atMost = Infinity, atLeast = -Infinity }: Figure): boolean {
  return value === undefined || (value <= atMost && value >= atLeast);
}
