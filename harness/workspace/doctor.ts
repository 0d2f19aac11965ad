import { execFile } from 'node:child_process';
import { accessSync, constants, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { plural } from '../analysis/format.ts';
import { codePath, lessonNames } from '../catalog/catalog.ts';
import type { ServerName } from '../db/engine.ts';
import { probeServer } from '../db/server/store.ts';
import { driverOf } from '../db/store.ts';
import { describeError } from '../record/host.ts';
import { ENGINE_TITLES } from '../record/record.ts';
import { PACKAGE_ROOT } from '../runtime/public-modules.ts';
import { TEMP_ADVICE } from '../temp-folder.ts';
import { statePath } from './progress.ts';

export interface Finding {
  id: string;
  /** 'absent' is for what the lessons can do without. */
  status: 'ready' | 'absent' | 'broken';
  message: string;
  /** How to mend it. */
  advice?: string;
}

const SQLITE_PROBE = `try {
  const db = new (require('better-sqlite3'))(':memory:');
  console.log(db.prepare('SELECT sqlite_version()').pluck().get());
} catch (error) {
  console.error(error.message);
  process.exit(1);
}`;

export function examine(workspace: string): Promise<Finding[]> {
  const state = statePath(workspace);
  return Promise.all([
    // bin.js has refused any Node that is too old.
    { id: 'node', status: 'ready', message: `Node ${process.versions.node}` } as const,
    nativeModule(),
    exercises(workspace),
    writable(
      'workspace',
      existsSync(state) ? state : workspace,
      'progress, backups and reports',
      'Work in a folder that you own.',
    ),
    writable('temp', tmpdir(), "the grader's databases", TEMP_ADVICE),
    server('mysql'),
    server('postgres'),
  ]);
}

/** In a process of its own, since a module built for another Node can crash whatever loads it. */
export async function nativeModule(from = PACKAGE_ROOT): Promise<Finding> {
  const id = 'sqlite';
  try {
    const { stdout } = await promisify(execFile)(process.execPath, ['-e', SQLITE_PROBE], {
      cwd: from,
    });
    return { id, status: 'ready', message: `SQLite ${stdout.trim()}, through better-sqlite3` };
  } catch (error) {
    const { stderr = '', signal } = error as { stderr?: string; signal?: string };
    const cause = stderr.trim().split(/ Tried:|\nRequire stack/)[0] || `it crashed (${signal})`;
    const advice =
      'Run "npm install", then "npm rebuild better-sqlite3", with this Node and with install scripts ' +
      'allowed. If it cannot download its binary, it needs Python and a C++ compiler.';
    return { id, status: 'broken', message: `better-sqlite3 does not load: ${cause}`, advice };
  }
}

function exercises(workspace: string): Finding {
  const id = 'exercises';
  if (!existsSync(join(workspace, 'lessons'))) {
    const advice = 'Go to your workspace, or make one: npx txlings init DIR';
    return { id, status: 'absent', message: `No exercises in ${workspace}`, advice };
  }
  const lessons = lessonNames();
  for (const lesson of lessons) {
    const file = codePath(lesson, 'mine', workspace);
    try {
      accessSync(file, constants.R_OK | constants.W_OK);
    } catch (error) {
      const advice = existsSync(file)
        ? 'Make it readable and writable.'
        : `For a fresh one: npm run lesson ${lesson.handle} reset`;
      return { id, status: 'broken', message: describeError(error).message, advice };
    }
  }
  return { id, status: 'ready', message: `${plural(lessons.length, 'exercise')} to edit` };
}

function writable(id: string, folder: string, purpose: string, advice: string): Finding {
  try {
    rmSync(mkdtempSync(join(folder, 'txlings-')), { recursive: true });
    return { id, status: 'ready', message: `Write access for ${purpose}` };
  } catch (error) {
    const message = `No write access for ${purpose}: ${describeError(error).message}`;
    return { id, status: 'broken', message, advice };
  }
}

async function server(id: ServerName): Promise<Finding> {
  const { status, message } = await probeServer(await driverOf(id));
  if (status === 'ready') return { id, status, message };
  const title = ENGINE_TITLES[id];
  const state = status === 'absent' ? `No ${title}` : `${title} will not do`;
  return { id, status, message: `${state}. The lessons run without it.`, advice: message };
}
