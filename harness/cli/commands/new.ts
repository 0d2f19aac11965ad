import { resolve } from 'node:path';
import { scaffoldLesson } from '../../authoring/scaffold.ts';
import { lessonNames, loadLessons } from '../../catalog/catalog.ts';
import { writeStartingFile } from '../../crash/starting-file.ts';
import { LAB_OPTIONS } from '../../lab/options.ts';
import { experimentNames } from '../../lab/patterns.ts';
import { PACKAGE_ROOT } from '../../runtime/public-modules.ts';
import { requireWorkspace, typedIn } from '../../terminal/lesson-choice.ts';
import { badOption, flag, parseArguments } from '../../terminal/options.ts';
import { print, printJson, warn } from '../../terminal/output.ts';
import { declareModules } from '../../workspace/init.ts';
import { lendInstallation } from '../../workspace/installation.ts';
import { RESERVED_WORDS } from '../lesson/request.ts';

const NAME = /^(?=.{1,24}$)[a-z][a-z\d]*(?:-[a-z\d]+)*$/;
const NAME_RULE = 'A name is a letter, then up to 23 letters, digits and dashes.';

export const help = [
  'npx txlings new lesson NAME [json]        writes a small lesson to build on',
  'npx txlings new crash-test [NAME] [json]  writes a crash test for your service',
  '',
  NAME_RULE,
  'More: docs/adding-a-lesson.md, docs/crash-testing.md',
];

export async function main(args: string[]): Promise<number> {
  const { words, options } = parseArguments(args, { json: flag }, 2);
  const [kind, typed] = words;
  if (kind?.toLowerCase() === 'crash-test') return newCrashTest(typed, options.json);
  if (kind?.toLowerCase() === 'lesson' && typed) return newLesson(typed, options.json);
  throw badOption(
    'Say what to make, as in: npx txlings new lesson room-booking\nOr: npx txlings new crash-test',
  );
}

function newCrashTest(typed = 'service', json?: boolean): number {
  const name = typed.replace(/\.crash\.ts$/, '');
  if (!NAME.test(name.toLowerCase()))
    throw badOption(`"${typed}" cannot name a crash test. ${NAME_RULE}`);
  const file = `${name}.crash.ts`;
  writeStartingFile(typedIn(), file);
  if (json) printJson({ files: [file] });
  else
    print([
      `Wrote ${file}. Put in your own request and rules, and then run:`,
      `  npx txlings crash ${file}`,
    ]);
  return 0;
}

async function newLesson(typed: string, json?: boolean): Promise<number> {
  const slug = typed.toLowerCase();
  if (!NAME.test(slug)) {
    throw badOption(`"${typed}" cannot name a lesson. ${NAME_RULE}`);
  }
  const workspace = requireWorkspace();
  const patterns = (await loadLessons()).map((it) => it.pattern);
  if (patterns.includes(slug) || lessonNames().some((it) => it.slug === slug)) {
    throw badOption(`There is a lesson named ${slug} already.`);
  }
  const labWords = [...Object.keys(LAB_OPTIONS), ...experimentNames()];
  if ([...RESERVED_WORDS, ...labWords, 'build', 'check', 'serve'].includes(slug)) {
    throw badOption(`The commands use the word "${slug}", so choose another name.`);
  }

  const { lesson, files } = scaffoldLesson(workspace, slug);
  const added = declareModules(workspace, ['checks', 'solutions']);
  if (added.length > 0) warn(`This project is CommonJS, so it also got ${added.join(' and ')}.`);
  if (workspace !== resolve(PACKAGE_ROOT)) lendInstallation(workspace);
  if (json) printJson({ lesson, files });
  else {
    print([
      `Wrote lesson ${lesson}, ${slug}:`,
      ...files.map((file) => `  ${file}`),
      '',
      `Try it as a learner:    npm start ${lesson}`,
      `Test it after a change: npx txlings test ${lesson}`,
      'To make it your own, read docs/adding-a-lesson.md.',
    ]);
  }
  return 0;
}
