import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { numberedIn } from '../catalog/catalog.ts';
import { describeError } from '../record/host.ts';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';
import { UsageError } from '../usage-error.ts';

const TEMPLATE = join(PACKAGE_ROOT, 'checks', 'template');
const NAME_IN_COMMAND = /(?<=npm .*)\bexample\b/g;
const PARTS = ['lessons', 'checks', 'solutions'];
/** The numbers below it are kept for the lessons of txlings itself. */
const FIRST_NUMBER = 50;

/** Copies the template under the next free number. Returns paths from the workspace. */
export function scaffoldLesson(
  workspace: string,
  slug: string,
): { lesson: number; files: string[] } {
  const taken = [workspace, PACKAGE_ROOT].flatMap((root) =>
    PARTS.flatMap((part) => numberedIn(join(root, part))),
  );
  let lesson = FIRST_NUMBER;
  while (taken.some((it) => Number.parseInt(it, 10) === lesson)) lesson++;
  const folder = `${lesson}-${slug}`;
  const texts = new Map<string, string>();
  for (const part of PARTS) {
    const from = join(TEMPLATE, part, '50-example');
    for (const file of readdirSync(from)) {
      const text = readFileSync(join(from, file), 'utf8').replace(NAME_IN_COMMAND, slug);
      texts.set(`${part}/${folder}/${file}`, text);
      if (file === 'starter.ts') texts.set(`lessons/${folder}/exercise.ts`, text);
    }
  }
  const made: string[] = [];
  try {
    for (const path of PARTS.map((part) => join(workspace, part, folder))) {
      if (mkdirSync(path, { recursive: true })) made.push(path);
    }
    for (const [path, text] of texts) writeFileSync(join(workspace, path), text, { flag: 'wx' });
  } catch (error) {
    for (const path of made) rmSync(path, { recursive: true, force: true });
    throw new UsageError('cannot-write', `No lesson was written: ${describeError(error).message}`);
  }
  return { lesson, files: [...texts.keys()].sort() };
}
