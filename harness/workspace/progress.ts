import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import writeFileAtomic from 'write-file-atomic';
import { codePaths, isAvailable } from '../catalog/catalog.ts';
import type { LessonName } from '../grader/lesson.ts';
import { describeError } from '../record/host.ts';
import { decodeText, EncodingError, readLossy } from '../runtime/text-file.ts';
import { type Fingerprint, isUnchanged } from './sources.ts';

const VERSION = 1;

export interface LessonProgress {
  /** The exercise and its helpers, as they last passed. */
  passed?: Fingerprint;
  /** The first check that failed when the code last ran, and the code that it was. */
  failed?: { check: string; files: Fingerprint };
  /** The names of the hints that have been shown. */
  hints?: string[];
}

/** 'changed': it passed once, and has been edited since. */
export type Standing = 'new' | 'started' | 'changed' | 'passed' | 'unavailable';

type Lessons = Record<string, LessonProgress>;

/** Where txlings keeps what it knows about a workspace. */
export function statePath(workspace: string, ...path: string[]): string {
  return join(workspace, '.txlings', ...path);
}

/** The progress file. Trouble with it is reported through `warn`, once, and never thrown. */
export class Progress {
  private readonly path: string;
  /** Stands in for a file that cannot be used. */
  private unsaved?: Lessons;

  constructor(
    readonly workspace: string,
    private readonly warn: (message: string) => void,
  ) {
    this.path = statePath(workspace, 'progress.json');
  }

  of({ folder }: LessonName): LessonProgress {
    return this.read()[folder] ?? {};
  }

  standing(lesson: LessonName): Standing {
    const { passed } = this.of(lesson);
    if (passed && isUnchanged(this.workspace, passed)) return 'passed';
    if (!isAvailable(lesson)) return 'unavailable';
    const mine = codePaths(lesson, 'mine', this.workspace).map(readLossy);
    const starter = codePaths(lesson, 'starter').map(readLossy);
    if (mine.every((text, index) => text === undefined || text === starter[index])) return 'new';
    return passed ? 'changed' : 'started';
  }

  /** The first lesson that has not passed, counting on from `after` and round to the start. */
  nextUnfinished<Name extends LessonName>(lessons: Name[], after?: Name): Name | undefined {
    const from = after ? lessons.indexOf(after) + 1 : 0;
    const round = [...lessons.slice(from), ...lessons.slice(0, from)];
    return round.find(
      (it) => it !== after && !['passed', 'unavailable'].includes(this.standing(it)),
    );
  }

  /** The first unfinished lesson, or else the last. */
  current(lessons: LessonName[]): LessonName {
    return this.nextUnfinished(lessons) ?? (lessons.findLast(isAvailable) as LessonName);
  }

  update({ folder }: LessonName, change: LessonProgress): void {
    // Read again each time, since a watch and another command may share the file.
    const before = this.read();
    const lessons = { ...before, [folder]: { ...before[folder], ...change } };
    if (this.unsaved) this.unsaved = lessons;
    else if (JSON.stringify(lessons) !== JSON.stringify(before)) this.write(lessons);
  }

  private write(lessons: Lessons): void {
    try {
      mkdirSync(dirname(this.path), { recursive: true });
      const text = JSON.stringify({ version: VERSION, lessons }, null, 2);
      writeFileAtomic.sync(this.path, `${text}\n`);
    } catch (error) {
      this.goOnWithout(describeError(error).message, lessons);
    }
  }

  private read(): Lessons {
    if (this.unsaved) return this.unsaved;
    if (!existsSync(this.path)) return {};
    try {
      return this.parse(readFileSync(this.path));
    } catch (error) {
      return this.goOnWithout(describeError(error).message);
    }
  }

  private parse(bytes: Buffer): Lessons {
    try {
      const { version, lessons } = parseObject(decodeText(bytes, 'progress.json'));
      if (Number(version) > VERSION) {
        return this.goOnWithout(`${this.path} is from a newer txlings, and is left as it is`);
      }
      if (version === VERSION && isRecordOf(lessons, isLessonProgress)) return lessons as Lessons;
    } catch (error) {
      if (!(error instanceof EncodingError)) throw error;
      return this.setAside(`${error.message} `);
    }
    return this.setAside();
  }

  private setAside(cause = ''): Lessons {
    let copy = 1;
    const aside = (): string => statePath(this.workspace, `progress.damaged-${copy}.json`);
    while (existsSync(aside())) copy++;
    renameSync(this.path, aside());
    this.warn(
      `${cause}The progress file was damaged, and is now ${aside()}. ` +
        'Your exercises are untouched: run a lesson again to record its pass.',
    );
    return {};
  }

  private goOnWithout(reason: string, lessons: Lessons = {}): Lessons {
    this.warn(`Progress is not being saved: ${reason}.`);
    this.unsaved = lessons;
    return lessons;
  }
}

export function parseObject(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}

function isRecordOf(value: unknown, isItem: (item: unknown) => boolean): boolean {
  return value instanceof Object && !Array.isArray(value) && Object.values(value).every(isItem);
}

function isLessonProgress(value: unknown): boolean {
  if (!isRecordOf(value, (field) => field instanceof Object)) return false;
  const { passed = {}, failed = { check: '', files: {} }, hints = [] } = value as LessonProgress;
  const isText = (item: unknown): boolean => typeof item === 'string';
  return (
    isRecordOf(passed, isText) &&
    isText(failed.check) &&
    isRecordOf(failed.files, isText) &&
    Array.isArray(hints) &&
    hints.every(isText)
  );
}
