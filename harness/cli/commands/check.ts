import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, rmdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { checksUrl } from '../../catalog/catalog.ts';
import { PACKAGE_ROOT } from '../../runtime/public-modules.ts';
import { makeTempFolder } from '../../temp-folder.ts';
import { withCleanup } from '../../terminal/cleanup.ts';
import { CODE_OPTIONS, chooseFile, chooseLesson } from '../../terminal/lesson-choice.ts';
import { flag, parseArguments } from '../../terminal/options.ts';
import { UsageError } from '../../usage-error.ts';

export const help = [
  "npm run check N    runs all of a lesson's checks in plain vitest",
  '',
  '  code=mine|starter|solution  file=PATH  db=sqlite|postgres|mysql  seed=N',
  "  json    vitest's own JSON report",
  '',
  'It records no progress: "npm run lesson N" does.',
];

/** Runs a lesson's checks in plain vitest. `json` chooses vitest's own JSON reporter. */
export async function main(args: string[]): Promise<number> {
  const { words, options } = parseArguments(args, { ...CODE_OPTIONS, json: flag }, 1);
  if (!words[0]) throw new UsageError('unknown-lesson', 'Name a lesson, as in: npm run check 3');
  const lesson = chooseLesson(words[0]);
  const own = `checks/${lesson.folder}/lesson.check.ts`;
  const hasOwnFile = existsSync(join(PACKAGE_ROOT, own));
  const env = {
    ...process.env,
    TXLINGS_FILE: chooseFile(lesson, options, 'mine'),
    // The package's vitest looks for files in the package alone.
    TXLINGS_LESSON: hasOwnFile ? undefined : checksUrl(lesson, 'lesson.ts'),
    TXLINGS_DB: options.db,
    TXLINGS_SEED: options.seed?.toString(),
    // vitest colours even a pipe.
    ...(!process.stdout.isTTY && !process.env.FORCE_COLOR && { NO_COLOR: '1' }),
    TXLINGS_OWNER: String(process.pid),
  };
  // vitest would give a raw error, and the exit code of a failed check.
  rmdirSync(makeTempFolder());
  const vitest = join(
    dirname(createRequire(import.meta.url).resolve('vitest/package.json')),
    'vitest.mjs',
  );
  const reporter = `--reporter=${options.json ? 'json' : 'verbose'}`;
  const child = spawn(process.execPath, [vitest, 'run', hasOwnFile ? own : 'checks/', reporter], {
    cwd: PACKAGE_ROOT,
    env,
    stdio: 'inherit',
  });
  const exit = once(child, 'exit');
  const close = async (): Promise<void> => {
    child.kill();
    await exit;
  };
  const [code] = await withCleanup(Promise.resolve({ close }), () => exit);
  return code ?? 1;
}
