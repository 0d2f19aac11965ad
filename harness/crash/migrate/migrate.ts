import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { harnessProcess, Subprocess } from '../../runtime/subprocess.ts';
import { makeTempFolder } from '../../temp-folder.ts';
import type { Definition } from '../crash-file.ts';
import { packageFolderOf } from '../modules/resolve.ts';
import { Overreach } from '../postgres/guard/guard.ts';
import type { Template } from '../postgres/template.ts';
import { mistake } from '../validation.ts';
import { redirectedEnvFiles } from './env-files.ts';
import { ProjectCopy } from './project-copy.ts';
import { MigrationProxy } from './proxy.ts';
import { type Destination, harmlessOf, redirections, urlOf, usualVariables } from './variables.ts';

export interface MigrateCommand {
  file: string;
  url: string;
  folder: string;
}

const CONFINE = fileURLToPath(new URL('confine.cjs', import.meta.url));

/** Calls a crash test's `migrate` in a process of its own, from which every way leads to `template`. */
export async function migrate(file: string, test: Definition, template: Template): Promise<void> {
  const scratch = makeTempFolder();
  const removeScratch = (): void =>
    rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  process.once('exit', removeScratch);
  const proxy = await MigrationProxy.open(template);
  try {
    const to = { port: proxy.port, password: proxy.password, name: template.name };
    const folder = packageFolderOf(dirname(file)) ?? dirname(file);
    const { variables, texts } = redirectedEnvFiles(folder, to);
    const copy = texts.size > 0 ? new ProjectCopy(folder, texts, join(scratch, 'copy')) : undefined;
    const error = await runProcess(
      { file: copy?.pathOf(file) ?? file, url: urlOf(to), folder: copy?.pathOf(folder) ?? folder },
      environmentOf({ ...test.env, ...variables }, to, scratch),
    );
    copy?.bringNewFilesHome();

    const { failure, unreachable } = proxy;
    if (failure)
      throw failure instanceof Overreach ? mistake(`In migrate(), ${failure.message}`) : failure;
    if (!error) return;
    const advice = unreachable
      ? `\nIt tried to reach ${unreachable}, and migrate can reach only the test's database.`
      : '';
    throw mistake(`migrate() failed. ${error.replaceAll(urlOf(to), 'DATABASE_URL')}${advice}`);
  } finally {
    proxy.close();
    process.off('exit', removeScratch);
    removeScratch();
  }
}

function environmentOf(
  given: Record<string, string>,
  to: Destination,
  scratch: string,
): NodeJS.ProcessEnv {
  // An empty home, since tools read passwords from ~/.pgpass and the like.
  const [home, preload] = [join(scratch, 'home'), join(scratch, 'preload.cjs')];
  const option = `--require ${JSON.stringify(preload)}`;
  mkdirSync(home);
  writeFileSync(
    preload,
    `require(${JSON.stringify(CONFINE)})(${JSON.stringify({ ...to, option })});`,
  );
  return {
    ...harmlessOf(process.env),
    // A version manager's shim would not find Node without the user's home.
    PATH: dirname(process.execPath) + delimiter + process.env.PATH,
    HOME: home,
    USERPROFILE: home,
    ...usualVariables(to),
    ...given,
    ...redirections(given, to),
    NODE_OPTIONS: `${option} ${given.NODE_OPTIONS ?? ''}`,
  };
}

/** Resolves with why it failed, if it did. Nothing that it started outlives it, or this process. */
async function runProcess(
  command: MigrateCommand,
  env: NodeJS.ProcessEnv,
): Promise<string | undefined> {
  let child!: Subprocess<MigrateCommand, { error?: string }>;
  const kill = (): Promise<unknown> => child.kill();
  process.once('exit', kill);
  const error = await new Promise<string | undefined>((resolve) => {
    child = new Subprocess(
      new URL('process.ts', import.meta.url),
      {
        hear: (message) => resolve(message.error),
        died: (how, stderr) =>
          resolve(how === 'exit code 0' ? undefined : `It ended with ${how}. ${stderr}`),
      },
      { ...harnessProcess(env), detached: true },
    );
    child.send(command);
  });
  process.off('exit', kill);
  await kill();
  return error;
}
