import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { codePath } from '../../harness/catalog/catalog.ts';
import type { Lesson } from '../../harness/grader/lesson.ts';
import type { Workbench } from '../../harness/grader/workbench.ts';
import { type Point, planOf, RUN_OPTIONS, scenarioAt } from '../../harness/lab/options.ts';
import { choosePattern } from '../../harness/lab/patterns.ts';
import type { RunRecord } from '../../harness/record/record.ts';
import type { Scenario } from '../../harness/record/scenario.ts';
import { pluralOf } from '../../harness/record/workload.ts';
import { asExercise } from '../../harness/report/as-exercise.ts';
import type { SystemUnderTest } from '../../harness/runtime/world.ts';
import { parseSchedule, scenarioOf } from '../../harness/search/schedule.ts';
import { oneOf, type Parsed, type Parser, text } from '../../harness/terminal/options.ts';

/** A deck never shows a learner's exercise. */
export const FILE_OPTIONS = { code: oneOf('starter', 'solution'), file: text };

const settings: Parser<NonNullable<Scenario['settings']>> = (value, name) =>
  Object.fromEntries(
    text(value, name)
      .split(',')
      .map((pair) => {
        const [key, typed = 'true'] = pair.split(':');
        return [key, /^(?:\d+|true|false)$/.test(typed) ? JSON.parse(typed) : typed];
      }),
  );

// Decks build on any machine, so they run on SQLite.
const { db: _db, json: _json, csv: _csv, ...LOAD } = RUN_OPTIONS;

/** The lab's options, and a way to name a schedule of faults. */
export const RUN_WORDS = { ...LOAD, ...FILE_OPTIONS, schedule: text, set: settings };

export interface Run {
  lesson: Lesson;
  record: RunRecord;
  /** The values of the options that a sweep varies. */
  varied: [name: string, value: string | number][];
}

export function fileOf(lesson: Lesson, { code, file }: Parsed<typeof FILE_OPTIONS>): string {
  if (file && code) throw new Error('Give either file= or code=, not both.');
  if (!file) return codePath(lesson, code ?? 'starter');
  const places = [
    `checks/${lesson.folder}`,
    `solutions/${lesson.folder}`,
    `lessons/${lesson.folder}`,
    '.',
  ];
  const path = places.map((place) => join(lesson.root, place, file)).find((it) => existsSync(it));
  if (path) return path;
  throw new Error(`There is no ${file} in ${places.slice(0, -1).join(', ')} or the top folder.`);
}

/** The lab runs behind a build. Each is made once, however many slides use it. */
export class Runs {
  private readonly systems = new Map<string, Promise<SystemUnderTest>>();
  private readonly records = new Map<string, Promise<RunRecord>>();

  constructor(private readonly workbench: Workbench) {}

  /** One run for each combination of the options' values. */
  async sweep(word: string | undefined, options: Parsed<typeof RUN_WORDS>): Promise<Run[]> {
    if (!word) throw new Error('Name a lesson first, by its number or its pattern.');
    const lesson = await choosePattern(word);
    const file = fileOf(lesson, options);
    const { points, varied } = planOf(options);
    const runs: Run[] = [];
    for (const point of points) {
      const scenario = scenarioAt(scheduled(lesson, options), point, options.slow);
      const record = await this.record(lesson, file, scenario);
      runs.push({
        lesson,
        record,
        varied: varied.map((it) => [it, point[it as keyof Point] ?? '']),
      });
    }
    return runs;
  }

  async one(word: string | undefined, options: Parsed<typeof RUN_WORDS>): Promise<Run> {
    const [name] = planOf(options).varied;
    if (name) throw new Error(`This shows one run, so ${name} takes one value.`);
    return (await this.sweep(word, options))[0] as Run;
  }

  /** After the code has changed. */
  forget(): void {
    this.systems.clear();
    this.records.clear();
  }

  private record(lesson: Lesson, file: string, scenario: Scenario): Promise<RunRecord> {
    const code = `${lesson.folder} ${file}`;
    return cached(this.records, `${code} ${JSON.stringify(scenario)}`, async () => {
      const system = await cached(this.systems, code, () => this.workbench.prepare(lesson, file));
      const record = await this.workbench.run(system, scenario);
      const struck = record.events.filter((event) => 'fault' in event && event.fault).length;
      if (struck < scenario.faults.length) {
        throw new Error(
          'A fault of this schedule never struck: the code does not cross its boundary.',
        );
      }
      return asExercise(record);
    });
  }
}

/** The lesson with the schedule and the settings in place of its lab's usual load. */
function scheduled(lesson: Lesson, { schedule: word, set }: Parsed<typeof RUN_WORDS>): Lesson {
  const schedule =
    word === undefined ? undefined : parseSchedule(word, lesson.space, pluralOf(lesson.workload));
  if (typeof schedule === 'string') throw new Error(`schedule=: ${schedule}.`);
  const lab = schedule ? scenarioOf(schedule, lesson, 1) : lesson.lab;
  return { ...lesson, lab: set ? { ...lab, settings: { ...lab?.settings, ...set } } : lab };
}

export function cached<T>(cache: Map<string, T>, key: string, make: () => T): T {
  const value = cache.get(key) ?? make();
  cache.set(key, value);
  return value;
}
