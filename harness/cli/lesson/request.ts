import { findLesson, lessonNames } from '../../catalog/catalog.ts';
import type { LessonName } from '../../grader/lesson.ts';
import { chooseLesson } from '../../terminal/lesson-choice.ts';
import { badOption, integer, parseArguments, suggest } from '../../terminal/options.ts';
import { UsageError } from '../../usage-error.ts';
import { LESSON_OPTIONS, type LessonOptions } from '../lesson-options.ts';

type OptionName = keyof LessonOptions;

const GRADING: OptionName[] = ['file', 'code', 'db', 'seed', 'workers', 'deep', 'budget'];

/** Each action with the options that it takes. Ignoring another could reset the wrong file. */
const ACTIONS = {
  list: ['json'],
  grade: [...GRADING, 'json', 'replay', 'report', 'compare', 'order', 'subject'],
  watch: GRADING,
  timeline: [...GRADING, 'json', 'order', 'subject'],
  hint: [...GRADING, 'json'],
  read: ['json'],
  diff: ['file', 'code', 'json', 'yes'],
  solution: ['json', 'yes'],
  debrief: ['json', 'yes'],
  reset: ['json', 'yes'],
} satisfies Record<string, OptionName[]>;

export type Action = keyof typeof ACTIONS;

/** What was typed after `lesson`. */
export interface Request {
  action: Action;
  /** Absent for the list, and for an action on whichever lesson the learner has reached. */
  lesson?: LessonName;
  /** The 2 of `hint 2`. */
  hint?: number;
  options: LessonOptions;
}

/** The action may stand before or after the lesson: `3 hint`, `hint 3`. */
export function parseRequest(args: string[]): Request {
  const { words, options } = parseArguments(args, LESSON_OPTIONS, Infinity);
  const at = words.findIndex((word) => Object.hasOwn(ACTIONS, word.toLowerCase()));
  const named = at < 0 ? undefined : (words.splice(at, 1)[0]?.toLowerCase() as Action);
  const [first, ...rest] = words;
  if (first && !findLesson(first) && isNearAnAction(first)) throw unknownWord(first);
  const lesson = first === undefined ? undefined : chooseLesson(first);
  const action = named ?? (lesson ? 'grade' : 'list');
  const isNumbered = action === 'hint' && /^\d+$/.test(rest[0] ?? '');
  const hint = isNumbered ? integer(1, 99)(rest.shift(), 'hint') : undefined;
  if (rest[0] !== undefined) throw unknownWord(rest[0]);

  const allowed: string[] = ACTIONS[action];
  const stray = Object.keys(options).find((name) => !allowed.includes(name));
  if (!lesson && (action === 'reset' || (!named && stray))) {
    throw new UsageError(
      'unknown-lesson',
      `Name a lesson, as in: npm run lesson 3 ${args.join(' ')}`,
    );
  }
  if (stray)
    throw badOption(`${stray} does not go with ${action}, which takes: ${allowed.join(', ')}.`);
  if (action === 'grade' && !options.replay && (options.order ?? options.subject)) {
    throw badOption(`${options.order ? 'order' : 'subject'} goes with timeline or replay=.`);
  }
  return { action, lesson, hint, options };
}

/** Words that mean something after `lesson`, and so cannot name one. */
export const RESERVED_WORDS = [...Object.keys(ACTIONS), ...Object.keys(LESSON_OPTIONS)];

function isNearAnAction(word: string): boolean {
  const slugs = lessonNames().map(({ slug }) => slug);
  return !/\d/.test(word) && !suggest(word, slugs) && suggest(word, Object.keys(ACTIONS)) !== '';
}

function unknownWord(word: string): UsageError {
  const advice = /[./\\]/.test(word)
    ? ` For a file, write file=${word}.`
    : suggest(word, RESERVED_WORDS);
  return new UsageError(
    'unknown-option',
    `Unknown option "${word}".${advice} See: npm run lesson help`,
  );
}
