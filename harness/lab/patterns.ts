import { readdirSync } from 'node:fs';
import { findLesson, loadLesson, loadLessons } from '../catalog/catalog.ts';
import type { Lesson } from '../grader/lesson.ts';
import { colour, hanging } from '../report/text.ts';
import { suggest } from '../terminal/options.ts';
import { warn } from '../terminal/output.ts';
import { UsageError } from '../usage-error.ts';

/** Each file in experiments/ exports this, and becomes `npm run lab NAME`. */
export interface Experiment {
  summary: string;
  help?: string[];
  main(words: string[]): Promise<number>;
}

const EXAMPLES = {
  'saga chaos=db-fail': 'one run; also chaos=ext-fail, every=2, heal=30s',
  '1 code=solution': 'other code: code=mine, file=PATH',
  '1 pool=5,10,20': 'a sweep; also delay=200..3000',
  '1 rate=50 delay=500': "steady arrivals, and Little's law",
  '1 slow=10s..20s': 'which signal fires first',
  'outbox report': 'pictures in HTML; also json, csv',
};

export function experimentNames(): string[] {
  return readdirSync(new URL('experiments', import.meta.url)).flatMap(
    (file) => /^([a-z-]+)\.ts$/.exec(file)?.[1] ?? [],
  );
}

export function loadExperiment(name: string): Promise<Experiment> {
  return import(new URL(`experiments/${name}.ts`, import.meta.url).href);
}

/** A pattern answers to its own name and to any of its lesson's. */
export async function choosePattern(word: string): Promise<Lesson> {
  const name = findLesson(word);
  if (name) return loadLesson(name);
  const lessons = await loadLessons();
  const lesson = lessons.find(({ pattern }) => pattern === word.toLowerCase());
  if (lesson) return lesson;
  const names = [...lessons.map(({ pattern }) => pattern), ...experimentNames()];
  const message = `Unknown pattern "${word}".${suggest(word, names)} Choose from: ${names.join(', ')}.`;
  throw new UsageError('unknown-pattern', message);
}

export interface Catalogue {
  patterns: { name: string; lesson: number; summary: string }[];
  experiments: { name: string; summary: string }[];
}

export async function loadCatalogue(): Promise<Catalogue> {
  const patterns = (await loadLessons(warn)).map(({ pattern, number, summary }) => {
    return { name: pattern, lesson: number, summary };
  });
  const experiments = experimentNames().map(async (name) => {
    return { name, summary: (await loadExperiment(name)).summary };
  });
  return { patterns, experiments: await Promise.all(experiments) };
}

export function formatCatalogue({ patterns, experiments }: Catalogue): string[] {
  const entry = (name: string, text: string): string[] => hanging(`  ${name} `, text, 26);
  return [
    `${colour.bold('npm run lab PATTERN')} puts a lesson's starter under load and measures it.`,
    '',
    ...patterns.flatMap(({ name, lesson, summary }) =>
      entry(`${String(lesson).padStart(2)} ${colour.bold(name)}`, summary),
    ),
    '',
    ...experiments.flatMap(({ name, summary }) => entry(`   ${colour.bold(name)}`, summary)),
    '',
    'After npm run lab, try:',
    ...Object.entries(EXAMPLES).flatMap(([words, text]) => entry(words, colour.dim(text))),
    '',
    'Every option and its limits: docs/lab.md',
  ];
}
