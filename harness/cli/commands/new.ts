import { resolve } from 'node:path';
import { badOption, flag, parseArguments } from '../../command/options.ts';
import { print, printJson, warn } from '../../command/output.ts';
import { requireWorkspace } from '../../command/workspace.ts';
import { LAB_OPTIONS } from '../../lab/options.ts';
import { experimentNames } from '../../lab/patterns.ts';
import { declareModules } from '../../learner/init.ts';
import { lendInstallation } from '../../learner/installation.ts';
import { lessonNames, loadLessons } from '../../lesson/catalog.ts';
import { scaffoldLesson } from '../../lesson/scaffold.ts';
import { PACKAGE_ROOT } from '../../runtime/public-modules.ts';
import { RESERVED_WORDS } from '../lesson/request.ts';

const NAME_RULE = 'A name is a letter, then up to 23 letters, digits and dashes.';

export const help = [
  'npx txlings new lesson NAME [json]    writes a small lesson to build on',
  '',
  NAME_RULE,
  'More: docs/adding-a-lesson.md',
];

export async function main(args: string[]): Promise<number> {
  const { words, options } = parseArguments(args, { json: flag }, 2);
  const [kind, typed] = words;
  if (kind?.toLowerCase() !== 'lesson' || !typed) {
    throw badOption('Say what to make, as in: npx txlings new lesson room-booking');
  }
  const slug = typed.toLowerCase();
  if (!/^(?=.{1,24}$)[a-z][a-z\d]*(?:-[a-z\d]+)*$/.test(slug)) {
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
  if (options.json) printJson({ lesson, files });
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
