import { appendFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type CodeChoice, codePath, lessonNames } from '../harness/catalog/catalog.ts';
import type { LessonName } from '../harness/grader/lesson.ts';
import { PACKAGE_ROOT } from '../harness/runtime/public-modules.ts';
import type { Bench, Figure } from './figure.ts';
import { BIN, medianOf, sampleMemory, startNode, timeToExit } from './process.ts';

const LEARNERS = 30;
const CORE_LESSONS = 5;
/** A learner reads the verdict before saving again. */
const PAUSE_MS = 3000;

/** A workspace in which these lessons are solved. No two are alike, so no cache can help. */
function createWorkspace(folder: string, lessons: LessonName[]): string {
  for (const lesson of lessons) {
    const exercise = codePath(lesson, 'mine', folder);
    cpSync(codePath(lesson, 'solution', PACKAGE_ROOT), exercise);
    appendFileSync(exercise, `export const author = ${JSON.stringify(folder)};\n`);
  }
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }\n');
  return folder;
}

export async function* watch({ baseline, scratch, tries }: Bench): AsyncGenerator<Figure> {
  const lesson = lessonNames()[2] as LessonName;
  const cwd = createWorkspace(join(scratch, 'watch'), [lesson]);
  const child = startNode([BIN, 'lesson', lesson.slug, 'watch'], { cwd });
  const printed = (words: string): Promise<void> =>
    new Promise((resolve, reject) => {
      const hear = (text: Buffer): void => {
        if (!text.includes(words)) return;
        child.off('exit', quit).stdout.off('data', hear);
        resolve();
      };
      const quit = (): void => reject(new Error('watch ended early'));
      child.once('exit', quit).stdout.on('data', hear);
    });
  let saves = 0;
  async function timeSave(code: CodeChoice, verdict: string): Promise<number> {
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    const source = readFileSync(codePath(lesson, code, PACKAGE_ROOT), 'utf8');
    const savedAt = performance.now();
    writeFileSync(codePath(lesson, 'mine', cwd), `${source}export const save = ${++saves};\n`);
    await printed(verdict);
    return performance.now() - savedAt;
  }

  try {
    await printed('passed.');
    const failing = await medianOf(tries, () => timeSave('starter', 'Not yet'));
    const passing = await medianOf(tries, async () => {
      const passed = printed('passed.');
      const ms = await timeSave('solution', 'these pass; searching');
      await passed;
      return ms;
    });
    child.kill();
    const work = `watch, lesson ${lesson.number}, save to`;
    yield {
      work: `${work} failing verdict`,
      value: await baseline.ratioOf(failing),
      unit: 'x',
      atMost: 1,
    };
    yield {
      work: `${work} searching`,
      value: await baseline.ratioOf(passing),
      unit: 'x',
      atMost: 3,
    };
  } finally {
    child.kill();
  }
}

/** The dearest class: everyone has passed everything, so each cell is a whole search. */
export async function* classroom({ baseline, scratch }: Bench): AsyncGenerator<Figure> {
  const folder = join(scratch, 'class');
  for (let learner = 1; learner <= LEARNERS; learner++) {
    createWorkspace(join(folder, `learner-${learner}`), lessonNames().slice(0, CORE_LESSONS));
  }
  const child = startNode([BIN, 'grade', folder, `lessons=1..${CORE_LESSONS}`]);
  const [samples, { ms }] = await Promise.all([sampleMemory(child), timeToExit(child)]);
  const work = `grade ${LEARNERS} learners x ${CORE_LESSONS} lessons`;
  yield { work, value: await baseline.ratioOf(ms), unit: 'x', atMost: 1500 };

  const third = Math.ceil(samples.length / 3);
  const [early, late] = [Math.max(...samples.slice(0, third)), Math.max(...samples.slice(-third))];
  const memory = {
    work: 'grade, memory in last third against first',
    unit: 'x',
    atMost: 1.25,
  } as const;
  yield third > 0
    ? { ...memory, value: late / early, note: `${Math.round(late)} MB` }
    : { ...memory, note: 'needs ps' };
}
