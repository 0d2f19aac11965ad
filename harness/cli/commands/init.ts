import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { plural } from '../../analysis/format.ts';
import { describeError } from '../../record/host.ts';
import { printable, wrap } from '../../report/text.ts';
import { PACKAGE_ROOT } from '../../runtime/public-modules.ts';
import { shortPath, typedIn } from '../../terminal/lesson-choice.ts';
import { badOption, flag, parseWithPath } from '../../terminal/options.ts';
import { print, printJson, warn } from '../../terminal/output.ts';
import { UsageError } from '../../usage-error.ts';
import { type Changes, initWorkspace } from '../../workspace/init.ts';
import { findPackage } from '../../workspace/installation.ts';

export const help = [
  'npx txlings init DIR [json]    makes a workspace with the briefs and exercises',
  '',
  'It replaces nothing. Run it again after an upgrade, and it adds what is new.',
  'More: docs/commands.md',
];

const MOST_NAMED = 8;

export async function main(args: string[]): Promise<number> {
  const { path, options } = parseWithPath(args, { json: flag });
  if (!path) throw badOption('Name a folder, as in: npx txlings init workshop');
  const workspace = resolve(typedIn(), path);
  const own = realpathSync(PACKAGE_ROOT);
  if (existsSync(workspace) && realpathSync(workspace) === own) {
    throw badOption('This folder is txlings itself, and needs no init. Try: npm start');
  }

  const changes = initOrExplain(workspace);
  const used = findPackage(workspace, 'txlings');
  if (used !== own) warn(`The workspace's commands run another txlings, the one in ${used}.`);
  if (options.json) printJson({ workspace, ...changes });
  else print(describe(shortPath(workspace), changes));
  return 0;
}

function initOrExplain(workspace: string): Changes {
  try {
    return initWorkspace(workspace);
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).syscall) throw error;
    const message = `Cannot make a workspace in ${workspace}: ${describeError(error).message}`;
    throw new UsageError('cannot-write', message);
  }
}

function describe(path: string, { added, extended, kept, linked }: Changes): string[] {
  const named = (label: string, files: string[]): string[] => {
    if (files.length > MOST_NAMED) return [`${label} ${plural(files.length, 'file')}.`];
    return files.length > 0 ? [`${label}:`, ...files.map((file) => `  ${file}`)] : [];
  };
  const folder = printable(/^[\p{L}\d_./\\:-]+$/u.test(path) ? path : `"${path}"`);
  const loan = `The workspace links to the txlings in ${printable(resolve(PACKAGE_ROOT))}.`;
  return [
    ...(added.length + extended.length === 0 ? ['There was nothing to add.'] : []),
    ...named('Added', added),
    ...named('Added what was missing to', extended),
    ...named('Kept your version of', kept),
    ...(linked ? wrap(loan) : []),
    '',
    'To begin:',
    ...(path === '.' ? [] : [`  cd ${folder}`]),
    '  npm start',
  ];
}
